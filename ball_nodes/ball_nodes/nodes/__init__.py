"""One node a file, each a thin wrapper around a block of ball_core."""
