"""Plots and reports, made from tallies."""
