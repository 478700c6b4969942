from typing import Annotated, Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi violate sample_graphs/plant.yaml --threshold 1500ms --max-prob 1e-9",
    "aoi violate sample_graphs/triangle.yaml --threshold 5 --chernoff",
    "aoi violate sample_graphs/triangle.yaml --threshold 20 --max-prob 1e-6",
]


@shared.sharing(
    shared.LIMIT,
    shared.TARGETS,
    shared.METRIC,
    shared.READING,
    shared.SOLVING,
    shared.SAMPLING,
    shared.OUTPUT,
)
def command(
    file: shared.File,
    destination: Destination,
    threshold: Annotated[
        list[str],
        shared.text("--threshold", "D", "The age that is too old, such as 2 or 500ms. Repeats."),
    ],
    chernoff: Annotated[
        bool, shared.switch("--chernoff", "Add the Chernoff upper bound on each probability.")
    ] = False,
    strict: Annotated[
        bool,
        shared.switch("--strict", "Never trust importance sampling, whose error is approximate."),
    ] = False,
    **options: Any,
) -> int:
    """How often the data is too old: the probability that the age is D or more.

    With --max-prob it is a gate for CI, which fails if any probability is higher than that.
    """
    return destination.deliver(
        aoicli.violate(file, threshold, chernoff=chernoff, strict=strict, **options)
    )
