"""A report as terminal text, HTML and files."""
