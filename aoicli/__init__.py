"""Age of information in networks."""
