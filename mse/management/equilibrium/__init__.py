"""Long-term yield: per recruit, at equilibrium, and by simulation."""
