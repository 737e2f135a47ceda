"""What every format shares: text, numbers, names, limits, and tables of years by ages."""
