"""What happens to the true stock. Ages are the last axis of every table."""
