"""Compiled code that draws random numbers and shortest distances."""
