"""What WHAM and ASAP share: separable F, selectivity, totals and age compositions."""
