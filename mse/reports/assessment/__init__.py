"""Views of a stock and of one fit."""
