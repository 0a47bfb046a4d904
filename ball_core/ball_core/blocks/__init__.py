"""The loop's blocks: compiled kernels, with their coefficients apart from their state."""
