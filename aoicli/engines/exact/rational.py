"""Means and variances as exact fractions."""

from collections.abc import Sequence
from fractions import Fraction

from aoicli.engines.exact import recursion
from aoicli.engines.exact.stages import find_stages
from aoicli.errors import LimitError
from aoicli.model.network import Network
from aoicli.model.targets import Target
from aoicli.spelling import option

MOST_STATES = 20_000
MOST_STAGE_NODES = 200
MOST_DIGITS = 4_000  # Python refuses to print integers much longer than this.
_TOO_LONG = 10**MOST_DIGITS


def rational_moments(
    network: Network, targets: Sequence[Target], wait: Fraction, scale: Fraction | int
) -> list[tuple[Fraction, Fraction]]:
    """The mean and variance of Exp(1/wait) + scale·T for each target."""
    exact_rates = network.link_law.exact_length_rate
    if exact_rates is None:
        raise _too_large("too many links")
    stages = find_stages(network, targets)
    if stages.largest > MOST_STAGE_NODES:
        raise _too_large(f"more than {MOST_STAGE_NODES} nodes in a stage")
    steps: dict[int, tuple[Fraction, Fraction]] = {}
    for shape in stages.shapes:
        states = recursion.list_states(shape, MOST_STATES)
        if states is None:
            raise _too_large(f"more than {MOST_STATES:,} states in a stage")
        for exits, links in zip(shape.exit_nodes.tolist(), shape.links.tolist(), strict=True):
            rates = [exact_rates[link] for link in links]
            table = [_checked(*pair) for pair in recursion.moments(states, rates)]
            steps.update(zip(exits, (table[start] for start in states.starts), strict=True))

    totals = {network.source: (wait, wait**2)}
    for node in stages.order[1:].tolist():
        (mean, variance), (first, second) = totals[int(stages.parent[node])], steps[node]
        totals[node] = _checked(mean + scale * first, variance + scale**2 * (second - first**2))
    return [totals[end] for end in stages.ends.tolist()]


def _checked(first: Fraction, second: Fraction) -> tuple[Fraction, Fraction]:
    if any(max(value.numerator, value.denominator) > _TOO_LONG for value in (first, second)):
        raise _too_large(f"more than {MOST_DIGITS:,} digits in a fraction")
    return first, second


def _too_large(excess: str) -> LimitError:
    return LimitError(
        f"{option('fraction', True)} is for small networks, and this one has {excess}; leave it out"
    )
