"""The toolkit's own JSON files: saved fits and stock.json."""
