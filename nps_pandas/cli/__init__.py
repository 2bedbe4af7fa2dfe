"""The ``nps-pandas`` command."""

from nps_pandas.cli._main import main

__all__ = ["main"]
