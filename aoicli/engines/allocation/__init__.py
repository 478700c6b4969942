"""Sharing a budget of sends among the links, so that the ages are as low as can be found."""
