"""The layout of a tally: a row for each target and a last row for the oldest of them.

Each entry is a sum over a stretch of time, so tallies merge by adding.
"""

AGE = 0  # The integral of the age.
PEAKS = 1  # The sum of the ages just before each drop.
DROPS = 2
VERSION = 3  # The integral of the version age.
FRESH = 4  # The time with the newest update.
OVER = 5  # From here on, the time at or over each threshold.
