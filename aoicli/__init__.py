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
    from aoicli.api.analyze import analyze as analyze
    from aoicli.api.check import check as check
    from aoicli.api.dist import dist as dist
    from aoicli.api.distribution import distribution as distribution
    from aoicli.api.exact import exact as exact
    from aoicli.api.expect import expect as expect
    from aoicli.api.generate import generate as generate
    from aoicli.api.gossip import gossip as gossip
    from aoicli.api.links import links as links
    from aoicli.api.load import load as load
    from aoicli.api.mgf import mgf as mgf
    from aoicli.api.optimize import optimize as optimize
    from aoicli.api.result import Result as Result
    from aoicli.api.sample import sample as sample
    from aoicli.api.simulate import simulate as simulate
    from aoicli.api.sweep import sweep as sweep
    from aoicli.api.violate import violate as violate
    from aoicli.model.network import Network as Network

_FUNCTIONS = (
    "analyze",
    "check",
    "dist",
    "distribution",
    "exact",
    "expect",
    "generate",
    "gossip",
    "links",
    "load",
    "mgf",
    "optimize",
    "sample",
    "simulate",
    "sweep",
    "violate",
)
# Imported on first use, so that a command pays only for what it runs.
_HOMES = {
    "Network": "model.network",
    "Result": "api.result",
    **{name: f"api.{name}" for name in _FUNCTIONS},
}

__all__ = ["AoiError", "InputError", "LimitError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aoicli' has no attribute {name!r}")
    return getattr(import_module(f"aoicli.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
