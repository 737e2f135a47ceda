"""Symbolic parts that models share, one process a file, and a cohort analysis to start from."""
