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
_PANEL = "What to vary"


@shared.sharing(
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
    topology: Annotated[
        str | None,
        shared.text(
            "--topology", "KIND,…", "Shapes that `aoi generate` makes, such as ring.", _PANEL
        ),
    ] = None,
    size: Annotated[str | None, shared.text("--size", "N,…", "Their sizes.", _PANEL)] = None,
    link: Annotated[str | None, shared.text("--link", "FROM,TO", "A link of FILE.", _PANEL)] = None,
    rate: Annotated[
        str | None,
        shared.text(
            "--rate", "R,…", "That link's rates. With --topology, the rate of all links.", _PANEL
        ),
    ] = None,
    period: Annotated[
        str | None, shared.text("--period", "T,…", "That link's periods.", _PANEL)
    ] = None,
    delay: Annotated[
        str | None, shared.text("--delay", "T,…", "That link's delays.", _PANEL)
    ] = None,
    loss: Annotated[str | None, shared.text("--loss", "P,…", "That link's losses.", _PANEL)] = None,
    stats: Annotated[
        str,
        shared.text(
            "--stats", "LIST", "As in analyze. Default: mean. The first is fitted and plotted."
        ),
    ] = "mean",
    across: Annotated[
        str,
        shared.text(
            "--across",
            "average|max|min",
            "How the nodes other than the source combine. Default: average.",
        ),
    ] = "average",
    **options: Any,
) -> int:
    """How the age changes with the network's size, or with the timing of the source or a link.

    To vary the source of FILE, give --source-rate or --source-period several values.
    """
    varied: dict[str, Any] = {"topology": topology, "size": size, "link": link, "rate": rate}
    varied |= {"period": period, "delay": delay, "loss": loss}
    return destination.deliver(aoicli.sweep(file, stats=stats, across=across, **varied, **options))
