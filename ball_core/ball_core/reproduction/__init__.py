"""Every result of the paper, from one call."""
