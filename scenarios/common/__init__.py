"""What the papers' scenarios share."""
