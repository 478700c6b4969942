"""How far sampled gates can be trusted, against exact answers: python -m benchmarks.gates"""

from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

import aoicli
from benchmarks.common import print_table
from benchmarks.hard_gates import FAMILIES, hard_gate, long_routes_gate

GATES_A_FAMILY = 300
LONG_ROUTES = "many long routes"
SAMPLES = 10_000


class Outcome(NamedTuple):
    ratio: float  # Of the estimate to the truth.
    weighted: bool
    missed: bool
    at_half: str  # The verdict where the limit is half the truth.
    at_third: str
    at_triple: str


def sampled(command, gate, seed, *arguments, **options):
    options |= {"method": "sampling", "n": SAMPLES, "seed": seed} | gate.options
    return command(gate.network, *arguments, **options)


def misses(row, column, truth):
    return not row[f"{column}_low"] <= truth <= row[f"{column}_high"]


def try_gate(family, seed):
    gate = long_routes_gate(seed) if family == LONG_ROUTES else hard_gate(family, seed)
    violate = partial(sampled, aoicli.violate, gate, seed, gate.threshold)
    row = violate().rows[0]
    verdicts = (
        violate(max_prob=gate.truth * factor).details["verdict"] for factor in (1 / 2, 1 / 3, 3)
    )
    missed = misses(row, "probability", gate.truth)
    return Outcome(row["probability"] / gate.truth, row["basis"] == "weighted", missed, *verdicts)


def try_transforms(family, seed):
    """Whether the intervals miss the MGF and the Chernoff bound."""
    gate = hard_gate(family, seed)
    return mgf_misses(gate, seed), chernoff_misses(gate, seed)


def mgf_misses(gate, seed):
    """At a point from half way to the pole to 99% of the way."""
    gate = gate._replace(options={"groups": gate.options["groups"]})
    exact = partial(aoicli.mgf, gate.network, method="stages", **gate.options)
    gap = 10 ** np.random.default_rng(seed).uniform(-2, np.log10(0.5))
    point = exact(0).rows[0]["finite_below"] * (1 - gap)
    row = sampled(aoicli.mgf, gate, seed, point).rows[0]
    return misses(row, "value", exact(point).rows[0]["value"])


def chernoff_misses(gate, seed):
    question = gate.network, gate.threshold
    exact = aoicli.violate(*question, chernoff=True, method="stages", **gate.options)
    row = sampled(aoicli.violate, gate, seed, gate.threshold, chernoff=True).rows[0]
    return misses(row, "chernoff", exact.rows[0]["chernoff"])


def gate_row(pool, family):
    outcomes = pool.map(partial(try_gate, family), range(GATES_A_FAMILY))
    weighted = [each for each in outcomes if each.weighted]
    ratios = [each.ratio for each in weighted]
    return (
        family,
        len(weighted),
        f"{np.mean([each.missed for each in weighted]):.1%}",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
        sum("pass" in (each.at_half, each.at_third) for each in outcomes),
        f"{np.mean([each.at_third == 'fail' for each in outcomes]):.1%}",
        f"{np.mean([each.at_triple == 'pass' for each in outcomes]):.1%}",
    )


def transform_row(pool, family):
    missed = pool.map(partial(try_transforms, family), range(GATES_A_FAMILY))
    return family, *(f"{share:.1%}" for share in np.mean(missed, axis=0))


def main():
    with get_context("spawn").Pool() as pool:
        print_table(
            f"{GATES_A_FAMILY} gates a family, by {SAMPLES:,} samples each",
            [
                "family",
                "weighted",
                "95% interval missed",
                "estimate / truth",
                "false passes",
                "failed at a third",
                "passed at three times",
            ],
            (gate_row(pool, family) for family in [*FAMILIES, LONG_ROUTES]),
        )
        print_table(
            "How often other 95% intervals miss on the same networks",
            ["family", "MGF near its pole", "Chernoff bound"],
            (transform_row(pool, family) for family in FAMILIES),
        )


if __name__ == "__main__":
    main()
