"""A model in another program."""
