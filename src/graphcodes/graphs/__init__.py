"""Inference on discrete graphical models."""
