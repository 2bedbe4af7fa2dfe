"""Survey files to frames."""
