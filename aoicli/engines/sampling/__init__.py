"""The sampling engine: statistics from samples of shortest distances, each with its interval."""
