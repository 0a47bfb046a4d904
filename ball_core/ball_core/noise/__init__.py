"""Noise levels, and seeded streams that have them."""
