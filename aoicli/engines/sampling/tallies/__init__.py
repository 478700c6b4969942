"""Ways to reduce samples to sums that can be merged, and intervals from those sums."""
