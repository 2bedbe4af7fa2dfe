"""The interval estimators: NumPy arrays in and out."""
