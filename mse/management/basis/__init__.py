"""The basis of all advice: what an assessment says of a stock, and a year's fishing of it."""
