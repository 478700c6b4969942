"""Importance sampling and guaranteed bounds, for rare violations and the MGF."""
