"""Tests, differences, trend, shrinkage and sample size, all from the tally."""
