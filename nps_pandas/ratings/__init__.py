"""Scales, raw values to categories, and finding the rating column."""
