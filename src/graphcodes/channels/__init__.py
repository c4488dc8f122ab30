"""Noise models and the evidence that they give."""
