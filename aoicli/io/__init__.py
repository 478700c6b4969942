"""Everything between bytes and a `Network`."""
