"""Runnable studies and the example stocks."""
