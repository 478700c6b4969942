from typing import Annotated, Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi exact sample_graphs/triangle.yaml",
    "aoi exact sample_graphs/triangle.yaml --fraction",
]


@shared.sharing(
    shared.TARGETS,
    shared.STATS,
    shared.METRIC,
    shared.READING,
    shared.SOLVING,
    shared.OUTPUT,
    shared.PLOT,
)
def command(
    file: shared.File,
    destination: Destination,
    fraction: Annotated[
        bool, shared.switch("--fraction", "Also give means and variances as fractions.")
    ] = False,
    **options: Any,
) -> int:
    """Statistics of each node's age, never sampled. Exits 3 if the network is too large."""
    return destination.deliver(aoicli.exact(file, fraction=fraction, **options))
