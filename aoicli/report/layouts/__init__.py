"""The few shapes that a result can have. A command picks one, and gives it a title."""
