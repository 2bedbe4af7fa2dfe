"""Estimates that need rows: drivers, themes, case-mix adjustment and raking."""
