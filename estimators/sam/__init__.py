"""SAM and its natural mortality variants: S, M, Mu and M0 to M5."""
