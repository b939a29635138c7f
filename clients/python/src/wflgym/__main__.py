"""`python -m wflgym`."""

import sys

from wflgym._host.command import main

if __name__ == "__main__":
    sys.exit(main())
