"""Pick the kernel for a network."""

from aoicli.sampling.lanes import Lanes
from aoicli.sampling.sampler import Sampler
from aoicli.sampling.subnetwork import Subnetwork


def cheapest_sampler(graph: Subnetwork) -> Sampler:
    return Lanes(graph)
