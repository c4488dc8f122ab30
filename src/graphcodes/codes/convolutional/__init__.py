"""Convolutional codes."""
