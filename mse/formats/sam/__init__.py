"""SAM's configuration files, and the data, settings and fits that it saves in R files."""
