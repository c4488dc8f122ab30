"""Turbo decoding: soft-in soft-out constituents that exchange extrinsic values."""
