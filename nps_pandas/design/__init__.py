"""Weights, strata, clusters and populations: effective sizes and variances."""
