"""The true stock of a closed loop, which is fished and observed a year at a time."""
