"""Spec strings for codes, channels and decoders."""
