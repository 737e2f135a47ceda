"""The stochastic short-term forecast."""
