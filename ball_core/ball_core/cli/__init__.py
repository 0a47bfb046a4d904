"""The `ball` command."""
