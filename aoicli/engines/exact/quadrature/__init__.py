"""The mean of any function of the age, from the density."""
