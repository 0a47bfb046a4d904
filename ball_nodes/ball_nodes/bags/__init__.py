"""Recording and replaying the graph in one process."""
