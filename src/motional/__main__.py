"""`python -m motional` is the command `motional`."""

import sys

from motional.cli import main

if __name__ == "__main__":
    sys.exit(main())
