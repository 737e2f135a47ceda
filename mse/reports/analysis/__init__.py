"""Views of the analyses of a fit."""
