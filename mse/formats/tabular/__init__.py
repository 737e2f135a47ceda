"""Tables with a header, wide or long: CSV, TSV, xlsx and data frames."""
