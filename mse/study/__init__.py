"""Replicated studies: running, storing and summarising them."""
