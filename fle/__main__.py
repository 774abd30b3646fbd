"""`python -m fle`."""

import sys

from fle.cli import main

if __name__ == "__main__":
    sys.exit(main())
