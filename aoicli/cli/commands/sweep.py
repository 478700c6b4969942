from typing import Annotated, Any

import typer

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi sweep --topology ring,complete --gossip --size 10,30,100 --metric version",
    "aoi sweep sample_graphs/triangle.yaml --source-rate 1,2,4,inf",
    "aoi sweep sample_graphs/triangle.yaml --link sensor,relay --rate 1,2,4 --node monitor",
    "aoi sweep sample_graphs/plant.yaml --link gateway,control --loss 0,5%,20% --stats p99",
]

_ROWS = shared.group_of(
    None,
    ("--stats…", "LIST", "As in analyze. Default: mean. The first is fitted and plotted."),
    (
        "--across",
        "average|max|min",
        "How the nodes other than the source combine. Default: average.",
    ),
)
_VARIED = shared.group_of(
    "What to vary",
    ("--topology…", "KIND,…", "Shapes that `aoi generate` makes, such as ring."),
    ("--size…", "N,…", "Their sizes."),
    ("--link", "FROM,TO", "A link of FILE."),
    ("--rate…", "R,…", "That link's rates. With --topology, the rate of all links."),
    ("--period…", "T,…", "That link's periods."),
    ("--delay…", "T,…", "That link's delays."),
    ("--loss…", "P,…", "That link's losses."),
    ("--source-rate…", "R,…", "The source's updates per unit of time, or inf."),
    ("--source-period…", "T,…", "The fixed times between its updates."),
)
_OF_THE_SOURCE = ("source_rate", "source_period")


@shared.sharing(
    _ROWS,
    _VARIED,
    shared.TARGETS,
    shared.METRIC,
    shared.TOPOLOGY,
    shared.READING,
    shared.SOLVING,
    shared.SAMPLING,
    shared.PRECISION,
    shared.OUTPUT,
    shared.PLOT,
)
def command(
    destination: Destination,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE", help="The network, unless --topology is given.", show_default=False
        ),
    ] = None,
    **options: Any,
) -> int:
    """How the age changes with the network's size, or with the timing of the source or a link.

    To vary the source of FILE, give --source-rate or --source-period several values.
    """
    # Where something else varies, these take a single value, and so keep their last.
    single = ("rate", *_OF_THE_SOURCE) if file is None else _OF_THE_SOURCE * ("link" in options)
    options |= {name: options[name][-1] for name in single if name in options}
    return destination.deliver(aoicli.sweep(file, **options))
