"""Search over the most reliable basis, for any linear code."""
