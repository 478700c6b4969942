"""The stated limits on input. docs/formats.md lists them."""

FILE_BYTES = 2**30
UNPACKED_BYTES = 2**30
NESTING = 100
ALIAS_ITEMS = 10_000_000
LINKS = 20_000_000
NODES = 10_000_000

# Variances hold squared reciprocals of rates, which must fit a float.
SMALLEST_RATE = 1e-100
LARGEST_RATE = 1e100
NUMBER_LENGTH = 200

# Beyond this many links, rates are kept as floats only.
LINKS_WITH_FRACTIONS = 5_000
