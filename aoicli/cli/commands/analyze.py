from typing import Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi analyze sample_graphs/plant.yaml --stats mean,p99,max",
    "aoi analyze sample_graphs/abilene.graphml",
    "aoi analyze sample_graphs/triangle.yaml --node monitor --stats mean,p99.9",
]


@shared.sharing(
    shared.TARGETS,
    shared.STATS,
    shared.METRIC,
    shared.READING,
    shared.SOLVING,
    shared.SAMPLING,
    shared.PRECISION,
    shared.OUTPUT,
    shared.PLOT,
)
def command(file: shared.File, destination: Destination, **options: Any) -> int:
    """Statistics of each node's age: exact if possible, otherwise sampled."""
    return destination.deliver(aoicli.analyze(file, **options))
