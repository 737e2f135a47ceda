"""Views of simulation tests and scenarios."""
