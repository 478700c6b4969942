"""Figures from plain data. Matplotlib is optional, and is imported only once one is asked for."""
