"""a4a: a statistical catch-at-age model whose parts are given as formulas."""
