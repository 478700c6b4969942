"""The exit codes, on which scripts depend."""

DONE = 0
REQUIREMENT_BROKEN = 1
BAD_INPUT = 2
BEYOND_LIMIT = 3
UNDECIDED = 4
DEFECT = 70
INTERRUPTED = 130
