"""The protocol itself, event by event. It checks the other engines, so it shares no logic."""
