"""Streaming spectrum estimation, and its comparison with a model."""
