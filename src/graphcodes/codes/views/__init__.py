"""The structures that a code offers to decoders."""
