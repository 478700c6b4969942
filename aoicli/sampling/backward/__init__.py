"""Sampling that works back from a target: rare violations, the MGF and link derivatives."""
