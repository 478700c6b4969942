"""The exact engine's answer to each question."""
