from typing import Annotated, Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi dist sample_graphs/triangle.yaml --node monitor",
    "aoi dist sample_graphs/triangle.yaml --at 1,2,5 --format csv",
    "aoi dist sample_graphs/triangle.yaml --plot age.pdf",
]


@shared.sharing(
    shared.TARGETS,
    shared.METRIC,
    shared.READING,
    shared.SOLVING,
    shared.SAMPLING,
    shared.OUTPUT,
    shared.PLOT,
)
def command(
    file: shared.File,
    destination: Destination,
    at: Annotated[
        list[str] | None, shared.text("--at", "X,…", "The values of x. Default: a range of them.")
    ] = None,
    **options: Any,
) -> int:
    """The distribution of the age: its density, P(age ≤ x) and P(age ≥ x)."""
    return destination.deliver(aoicli.dist(file, at, **options))
