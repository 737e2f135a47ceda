"""ASAP: the age-structured assessment program, a penalised catch-at-age model."""
