"""The three measurements of the paper. They see only what a real bench publishes."""
