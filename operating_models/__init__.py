"""Simulators of the truth and of its observation."""
