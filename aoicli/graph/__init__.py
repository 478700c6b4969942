"""Graph algorithms on arrays. They know nothing of ages."""
