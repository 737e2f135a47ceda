"""Every word, table and figure that a person reads."""
