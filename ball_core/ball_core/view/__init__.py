"""Looking at a loop while it runs."""
