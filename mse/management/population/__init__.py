"""The manager's arithmetic of a stock: what an assessment says, and one year of dynamics."""
