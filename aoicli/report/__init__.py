"""Showing rows as a table, HTML, JSON, CSV or a figure, guided by their columns' descriptions."""
