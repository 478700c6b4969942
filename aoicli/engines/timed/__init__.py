"""Solving networks with periods, intervals or delays: exactly, or between guaranteed bounds."""
