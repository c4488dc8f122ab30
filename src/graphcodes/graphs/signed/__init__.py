"""Binary pairwise fields whose weights may be negative, and their trees of self-avoiding walks."""
