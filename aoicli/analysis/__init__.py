"""The questions users ask, each answered by whichever engine fits, as a `Result`."""
