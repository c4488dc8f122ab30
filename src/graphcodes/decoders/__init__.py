"""Decoding algorithms. Each asks a code for a view, never for a class."""
