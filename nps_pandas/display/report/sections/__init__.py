"""A builder for each part of a report. `_compose.BUILDERS` puts them in order."""
