"""`python -m ball_core` is the `ball` command."""

import sys

from ball_core.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
