from typing import Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi sample sample_graphs/abilene.graphml --n 1e6 --seed 1",
    "aoi sample sample_graphs/abilene.graphml --precision 0.1%",
]


@shared.sharing(
    shared.TARGETS,
    shared.STATS,
    shared.METRIC,
    shared.READING,
    shared.SAMPLING,
    shared.PRECISION,
    shared.OUTPUT,
    shared.PLOT,
)
def command(file: shared.File, destination: Destination, **options: Any) -> int:
    """Statistics of each node's age, estimated by sampling. It works at any size."""
    return destination.deliver(aoicli.sample(file, **options))
