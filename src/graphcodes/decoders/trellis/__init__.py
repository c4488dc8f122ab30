"""Decoders on trellises, with fast kernels for shift registers."""
