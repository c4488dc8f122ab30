"""Message passing on parity checks."""
