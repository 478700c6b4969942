"""The immutable network, the single-source conditions and the standard topologies."""
