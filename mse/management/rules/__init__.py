"""Harvest control rules, and what they are shown."""
