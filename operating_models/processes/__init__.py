"""The equations of the true stock, one process a file. Age is the last axis of every array."""
