"""The sampling engine's answer to each question."""
