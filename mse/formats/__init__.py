"""Reading and writing stocks, configurations and fits."""
