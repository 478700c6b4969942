"""How stale the information at each node of a network is: its age of information.

Each command is a function of the same name, and each flag a keyword. A network is a path, a
networkx graph, or what `load` or `generate` returned.

>>> import aoicli
>>> result = aoicli.exact(aoicli.generate("line", 3), stats="mean")
>>> result["n2"]
{'node': 'n2', 'mean': 3.0}
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aoicli.errors import AoiError, InputError, LimitError
from aoicli.version import __version__

if TYPE_CHECKING:
    from aoicli.analysis.age_distribution import distribution as distribution
    from aoicli.analysis.curves import dist as dist
    from aoicli.analysis.expectation import expect as expect
    from aoicli.analysis.moment_generating import mgf as mgf
    from aoicli.analysis.protocol import simulate as simulate
    from aoicli.analysis.result import Result as Result
    from aoicli.analysis.sensitivity import links as links
    from aoicli.analysis.structure import check as check
    from aoicli.analysis.summary import analyze as analyze
    from aoicli.analysis.summary import exact as exact
    from aoicli.analysis.summary import sample as sample
    from aoicli.analysis.sweeps import sweep as sweep
    from aoicli.analysis.violation import violate as violate
    from aoicli.formats import load as load
    from aoicli.network.model import Network as Network
    from aoicli.network.topologies import generate as generate

# Imported on first use, so that a command pays only for what it runs.
_HOMES = {
    "Network": "network.model",
    "Result": "analysis.result",
    "analyze": "analysis.summary",
    "check": "analysis.structure",
    "dist": "analysis.curves",
    "distribution": "analysis.age_distribution",
    "exact": "analysis.summary",
    "expect": "analysis.expectation",
    "generate": "network.topologies",
    "links": "analysis.sensitivity",
    "load": "formats",
    "mgf": "analysis.moment_generating",
    "sample": "analysis.summary",
    "simulate": "analysis.protocol",
    "sweep": "analysis.sweeps",
    "violate": "analysis.violation",
}

__all__ = ["AoiError", "InputError", "LimitError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aoicli' has no attribute {name!r}")
    return getattr(import_module(f"aoicli.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
