"""Inference whose answers are exact up to rounding."""
