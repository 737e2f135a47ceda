"""From the tables that any reader gives to one `Stock`."""
