"""Choosing the next node from a mixture of the guides.

A guide that suits one network can all but rule out the orders that matter in another. The run then
never sees their huge weights, and gives a low estimate with a narrow interval. So a sample is
weighted by its chance under the whole mixture, and its weight is never much above what the best
guide alone would have given it.

`trust` holds the chance that each guide is the one being followed, given the steps so far.
"""

from aoicli.arrays import Floats
from aoicli.engines.sampling.rare.frontier import GUIDES, Sets

# The share of samples that start with each guide: RATE, EVEN and TILTED.
SHARES = (0.1, 0.4, 0.5)
# The chance at each step of drawing the guide anew, as parts of a network may need different ones.
SWITCHING = 0.02


def reset(trust: Floats) -> None:
    for guide in range(GUIDES):
        trust[guide] = SHARES[guide]


def pick(sets: Sets, side: int, trust: Floats, point: float) -> int:
    """The slot at `point`, from 0 to 1, along the mixture."""
    guide = 0
    while guide < GUIDES - 1 and point >= trust[guide]:
        point -= trust[guide]
        guide += 1
    point *= sets.summary[side, guide] / trust[guide]
    slot, total = 0, 0.0
    for index in range(sets.size[side] - 1):  # Counting avoids a mispredicted branch.
        total += sets.table[side, guide, index]
        slot += total <= point
    return slot


def observe(sets: Sets, side: int, trust: Floats, slot: int) -> float:
    """Return the chance that `pick` had of giving `slot`, and update `trust` by Bayes' rule."""
    chance = 0.0
    for guide in range(GUIDES):
        trust[guide] *= sets.table[side, guide, slot] / sets.summary[side, guide]
        chance += trust[guide]
    for guide in range(GUIDES):
        trust[guide] = trust[guide] * ((1 - SWITCHING) / chance) + SWITCHING * SHARES[guide]
    return chance
