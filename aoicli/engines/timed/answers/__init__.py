"""The answers that the solver for timed networks can give."""
