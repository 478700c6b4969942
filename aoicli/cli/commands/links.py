from typing import Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi links sample_graphs/abilene.graphml",
    "aoi links sample_graphs/triangle.yaml --node monitor",
]


@shared.sharing(shared.TARGETS, shared.READING, shared.SOLVING, shared.SAMPLING, shared.OUTPUT)
def command(file: shared.File, destination: Destination, **options: Any) -> int:
    """Which link to upgrade: every rate, ranked by its effect on the mean age.

    The mean runs over all nodes but the source, or over those of --node and --group.
    """
    return destination.deliver(aoicli.links(file, **options))
