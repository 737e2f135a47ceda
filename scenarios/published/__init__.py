"""The papers' figures and settings, for the scenarios to set their own beside."""
