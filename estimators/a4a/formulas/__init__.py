"""Model formulas in the spelling of R, read without R and without `eval`."""
