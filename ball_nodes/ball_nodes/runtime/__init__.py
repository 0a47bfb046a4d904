"""What every node needs: arguments, parameters, streams of blocks, and an executor."""
