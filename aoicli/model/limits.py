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
# The wait for a send holds the cube of a gap.
SHORTEST_TIME = 1e-30
LONGEST_TIME = 1e30
SMALLEST_SHAPE, LARGEST_SHAPE = 0.01, 1e6
LARGEST_P99_RATIO = 1e6
LEAST_COST, GREATEST_COST = 1e-30, 1e30
NUMBER_LENGTH = 200

# Beyond this many links, rates are kept as floats only.
LINKS_WITH_FRACTIONS = 5_000
