"""The closed loop and its stages."""
