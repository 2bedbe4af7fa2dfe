"""Blocks as an Excel workbook. Cells hold every digit, and number formats do the rounding."""
