"""What the data can tell apart: in theory, by a rank check, and in practice, from a fit."""
