from typing import Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination, require_distinct_files

EXAMPLES = [
    "aoi optimize sample_graphs/abilene.graphml --min-rate 0.1 --write better.yaml",
    "aoi optimize sample_graphs/plant.yaml --node dashboard --target 300ms",
]

_BUDGET = shared.group_of(
    None,
    ("--budget", "B", "The total of rate × cost over all links. Default: what the file spends."),
    ("--per-node", "", "In place of a budget, each node shares out its own total anew."),
    ("--target", "AGE", "In place of a budget, find the least one that brings the age to AGE."),
    (
        "--cost-attr",
        "NAME",
        "The attribute with each link's cost for a unit of rate. Default cost: 1.",
    ),
    ("--min-rate", "R", "The lowest rate of a link. Default: 0, so links may be dropped."),
    ("--max-rate", "R", "The highest rate of a link."),
    (
        "--objective",
        "average|max",
        "Lower the average of the nodes' mean ages (default), or the worst.",
    ),
    ("--write", "PATH", "Save the network with its new rates. The ending sets the format."),
)


@shared.sharing(
    _BUDGET,
    shared.TARGETS,
    shared.READING,
    shared.SOLVING,
    shared.SAMPLING,
    shared.OUTPUT,
    shared.PLOT,
)
def command(file: shared.File, destination: Destination, **options: Any) -> int:
    """Share a budget of sends among the links, so that the ages are as low as can be found.

    All nodes but the source count, or only those of --node, --group and --quorum.

    Ctrl-C ends the search, and gives the best rates so far.
    """
    require_distinct_files(
        {
            "--write": options.get("write"),
            "--output": destination.output,
            "--plot": destination.plot,
        }
    )
    return destination.deliver(aoicli.optimize(file, **options))
