"""Exact and iterative decoding of error-correcting codes on graphs."""
