"""Reading a network from a file, standard input or a networkx graph."""

from aoicli.formats.loading import INPUT_FORMATS, load

__all__ = ["INPUT_FORMATS", "load"]
