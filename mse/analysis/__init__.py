"""Identifiability, profiles and diagnostics, for any estimator."""
