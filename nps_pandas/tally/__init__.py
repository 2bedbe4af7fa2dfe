"""Rows to counts per segment."""
