"""WHAM: the Woods Hole assessment model, with recruitment or all numbers as random effects."""
