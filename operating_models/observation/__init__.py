"""From the true stock to the data that an assessor is given."""
