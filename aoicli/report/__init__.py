"""Showing a `Result`: as a table, JSON, CSV or a figure."""
