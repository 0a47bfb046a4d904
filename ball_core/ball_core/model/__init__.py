"""The linear model of the loop."""
