"""Code families, their encoders and the views that they offer to decoders."""
