from typing import ClassVar

from aoicli.engines.questions import Tails
from aoicli.engines.sampling.sampling_engine import PlainSampling, SamplingEngine


class AssistedSampling(SamplingEngine):
    """As sampling, but for tails the solver does what it can before and after it."""

    answers: ClassVar = {**SamplingEngine.answers, Tails: "assisted.solve_and_estimate_tails"}


class AssistedPlainSampling(PlainSampling):
    """As plain sampling, but tails also get the guaranteed bounds that can be found."""

    answers: ClassVar = {**PlainSampling.answers, Tails: "assisted.bound_and_count_tails"}
