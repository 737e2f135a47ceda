"""The largest input that the readers take. Each is checked before anything is allocated."""

MAX_BYTES = 50_000_000
MAX_LINES = 2_000_000
MAX_LOWESTOFT_LINES = 100_000
MAX_LINE_LENGTH = 100_000
MAX_COLUMNS = 1000
MAX_YEARS = 500
MAX_AGES = 60
MAX_FLEETS = 50
MAX_LABEL = 9999  # the largest year or age
