"""``python -m nps_pandas``: the same as the ``nps-pandas`` command."""

import sys

from nps_pandas.cli import main

if __name__ == "__main__":
    sys.exit(main())
