"""The ICES Lowestoft (VPA suite) text files."""
