"""Networks with periods, delays and losses, and what is known of them."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

from aoicli import Network


def periodic(period, delay=0, loss=0):
    return {"period": period, "delay": delay, "loss": loss}


def chain(*links, **source):
    """Node 0 is the source, which is always fresh unless `source` says otherwise."""
    edges = [(node, node + 1, link) for node, link in enumerate(links)]
    return Network.from_edges(edges, **(source or {"source_rate": "inf"}))


def sensor_chain(loss=0.01):
    return chain(periodic(0.05, 0.005, loss), periodic(1, 0.04), source_period=0.1)


def two_routes():
    edges = [
        ("s", "a", periodic(1, 0.1, 0.2)),
        ("a", "t", periodic(2, 0.1, 0.2)),
        ("s", "b", periodic(1.5, 0.3, 0.1)),
        ("b", "t", periodic(0.5, 0, 0.3)),
    ]
    return Network.from_edges(edges, source_rate="inf")


def bridge(loss=0):
    periods = {"sa": 1, "sb": 2, "ab": 3, "at": 1, "bt": 2}
    edges = [(*ends, periodic(period, 0, loss)) for ends, period in periods.items()]
    return Network.from_edges(edges, "s", "inf", directed=False)


def random_duration(rng, scale):
    a, b = (round(scale * rng.uniform(0.3, 1.5), 3) for _ in range(2))
    return rng.choice(
        [
            a,
            f"uniform({rng.choice([0, a])}, {a + b})",
            f"exponential({a})",
            f"gamma(mean={a}, shape={rng.choice([0.5, 3])})",
            f"lognormal(median={a}, p99={4 * a})",
            f"measured({a}, {b}, {a + b})",
        ]
    )


def random_link(rng):
    kind = rng.choice(["rate", "period", "interval"])
    link = {kind: random_duration(rng, 1) if kind == "interval" else rng.choice([0.5, 1, 1.3])}
    if rng.random() < 0.7:
        link["delay"] = random_duration(rng, rng.choice([0.2, 2]))
    if rng.random() < 0.5:
        link["loss"] = rng.choice([0.01, 0.3])
    return link


def random_source(rng):
    interval = random_duration(rng, 1)
    return rng.choice([{"source_rate": 2}, {"source_period": 0.7}, {"source_interval": interval}])


def random_mesh(seed, nodes=6, extra=8):
    """It has cycles, and often parallel links."""
    rng = random.Random(seed)
    ends = [(rng.randrange(node), node) for node in range(1, nodes)]
    ends += [tuple(rng.sample(range(1, nodes), 2)) for _ in range(extra)]
    return Network.from_edges([(*pair, random_link(rng)) for pair in ends], 0, **random_source(rng))


def random_series_parallel(seed, steps=4):
    """Series-parallel from node 0 to node 1. Some links have one in return."""
    rng, ends = random.Random(seed), [(0, 1)]
    for new in range(2, steps + 2):
        a, b = ends.pop(rng.randrange(len(ends)))
        ends += [(a, new), (new, b)] + [(a, b)] * (rng.random() < 0.5)
    ends += [(b, a) for a, b in ends if a and rng.random() < 0.4]
    return Network.from_edges([(*pair, random_link(rng)) for pair in ends], 0, **random_source(rng))


def periodic_chain_tail(links, threshold):
    """P(T ≥ threshold) in fractions, for links of (period, delay, loss) in series."""
    periods, delays, losses = (
        [Fraction(str(x)) for x in each] for each in zip(*links, strict=True)
    )
    left, count, early = Fraction(str(threshold)) - sum(delays), len(links), 0
    tries = [range(int(left / p) + 1 if q else 1) for p, q in zip(periods, losses, strict=True)]
    for lost in product(*tries):
        rest = left - sum(map(Fraction.__mul__, periods, lost))
        chance = math.prod(q**k * (1 - q) for q, k in zip(losses, lost, strict=True))
        for size in range(count + 1):
            terms = (max(rest - sum(some), 0) ** count for some in combinations(periods, size))
            early += chance * (-1) ** size * sum(terms)
    return float(1 - early / math.factorial(count) / math.prod(periods))


def interval_of(row, name):
    return row.get(f"{name}_low", row[name]), row.get(f"{name}_high", row[name])


def assert_encloses(row, name, truth, gap=math.inf, slack=1e-10):
    """`slack` is the relative error of the `truth` itself."""
    low, high = interval_of(row, name)
    assert low - slack * abs(truth) <= truth <= high + slack * abs(truth), (row, name, truth)
    assert gap == math.inf or high - low <= gap * abs(truth) or high == low, (row, name)


def assert_overlap(one, other, name, other_name=None):
    (a, b), (c, d) = interval_of(one, name), interval_of(other, other_name or name)
    assert max(a, c) <= min(b, d) * (1 + 1e-6), (name, one, other)
