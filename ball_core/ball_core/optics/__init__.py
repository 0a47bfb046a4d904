"""Beams, diodes and mirror geometry."""
