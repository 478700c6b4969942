from __future__ import annotations

import math
import secrets
from collections.abc import Mapping
from fractions import Fraction

from aoicli.api.arguments import Arguments, given_options
from aoicli.api.keywords import documented
from aoicli.model.families import FAMILIES
from aoicli.model.network import Network
from aoicli.model.rates import Number
from aoicli.model.topologies import gossip_topology, plain_topology
from aoicli.spelling import option

# The options that only some kinds take, and those that only the gossip convention takes.
SHAPING = ("neighbours", "width", "degree", "probability")
GOSSIP_RATES = ("feed_rate", "spread_rate")


@documented
def generate(
    kind: str,
    size: Number,
    *,
    gossip: bool = False,
    rate: Number | None = None,
    source_rate: Number | None = 1,
    feed_rate: Number | None = None,
    spread_rate: Number | None = None,
    neighbours: Number | None = None,
    width: Number | None = None,
    degree: Number | None = None,
    probability: Number | None = None,
    seed: Number | None = None,
) -> Network:
    """Build a standard topology.

    The first node is the source. With `gossip`, an added source instead shares `feed_rate` evenly
    among all nodes, and each node shares `spread_rate` evenly among its neighbours.

    Parameters
    ----------
    kind : str
        One of line, triangles, ring, star, tree, grid, torus, hypercube, complete, bipartite,
        layers, clusters, regular and gnp.
    size : int
        The number of nodes. For a grid, a torus, triangles, layers or clusters it counts the rows
        or parts, for a hypercube the dimensions, and for a bipartite graph one side.
    rate : number or str, optional
        The rate of every link, unless `gossip` is set. The default is 1.
    seed : int, optional
        For regular and gnp. By default one is picked, and recorded in the network's notices.

    Returns
    -------
    Network
        Its nodes are called n0, n1 and so on, or r0c0, r0c1 and so on in a grid or a torus.

    Raises
    ------
    InputError
        If an argument is faulty or does not apply to the kind, or a random graph is not connected.
    LimitError
        If the network would have too many nodes or links.

    Examples
    --------
    >>> import aoicli
    >>> aoicli.generate("ring", 100, gossip=True)
    <Network of 101 nodes and 300 links, source 'source' at rate 1>
    """
    options, arguments = locals(), Arguments()
    kind = arguments.choice(kind, "KIND", FAMILIES)
    arguments.settle()
    count = arguments.count(size, "SIZE", most=math.inf)
    shaping = _shaping(kind, given_options(options, (*SHAPING, "seed")), arguments)
    updates = arguments.source_rate(1 if source_rate is None else source_rate)
    rates = {
        name: arguments.rate(value, name, allow_zero=name == "spread_rate")
        for name, value in given_options(options, ("rate", *GOSSIP_RATES)).items()
    }
    with_gossip = option("gossip", True)
    if gossip and "rate" in rates:
        instead = " and ".join(map(option, GOSSIP_RATES))
        arguments.fault(f"{option('rate')} does not apply with {with_gossip}; use {instead}")
    for name in GOSSIP_RATES:
        if name in rates and not gossip:
            arguments.fault(f"{option(name)} applies only with {with_gossip}")
    arguments.settle()
    if gossip:
        feed, spread = (rates.get(name, Fraction(1)) for name in GOSSIP_RATES)
        network = gossip_topology(kind, count, shaping, updates, feed, spread)
    else:
        network = plain_topology(kind, count, shaping, updates, rates.get("rate", Fraction(1)))
    return network.with_units(arguments.has_units)


def _shaping(kind: str, given: Mapping[str, Number], arguments: Arguments) -> dict[str, float]:
    taken = FAMILIES[kind].options
    checked: dict[str, float] = {"seed": secrets.randbelow(2**32)} if "seed" in taken else {}
    for name, value in given.items():
        if name not in taken:
            takers = ", ".join(other for other in FAMILIES if name in FAMILIES[other].options)
            arguments.fault(f"{option(name)} does not apply to {kind}, only to {takers}")
        elif name == "probability":
            checked[name] = arguments.number(value, name, "between 0 and 1", lambda p: 0 <= p <= 1)
        else:
            checked[name] = arguments.count(value, name, int(name != "seed"), math.inf)
    return checked
