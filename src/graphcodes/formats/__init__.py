"""Matrix, soft-value and model files."""
