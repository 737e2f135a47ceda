"""What a user chooses, and the processes that follow from it for one stock."""
