from typing import Annotated, Any

import typer

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi gossip --size 100,1000 --period 200ms --fanout 3 --loss 1% --delay 2ms",
    "aoi gossip --size 500 --preset serf-lan --quorum all --threshold 2s --max-prob 1e-2",
    "aoi gossip sample_graphs/abilene.graphml --period 1s --mode push-pull --plot spread.png",
]

_QUESTION = shared.group_of(
    None,
    (
        "--size…",
        "N,…",
        "In place of FILE, the sizes of clusters in which any node may call any other.",
    ),
    (
        "--quorum…",
        "K",
        "A row for reaching K nodes: a count, 90%, majority, all, or node for any one. Repeats.",
    ),
    ("--among…", "A,B,C", "The nodes of FILE that count. Default: all but the source."),
    (
        "--stats…",
        "LIST",
        "Any of mean, std, variance and percentiles such as p99.9. Default: mean,std,p50,p95,p99.",
    ),
    ("--threshold…", "D", "Add the probability of taking this long or longer. Repeats."),
)
_PROTOCOL = shared.group_of(
    "The protocol",
    ("--preset", "NAME", "serf-lan or serf-wan. The flags below override it."),
    ("--period", "T", "The time between the firings of each node's timer, such as 200ms."),
    ("--interval", "DIST", "Or the distribution of that time, such as 'uniform(1s, 2s)'."),
    ("--rate", "R", "Or the rate of a timer that fires at random moments."),
    ("--fanout", "K|all", "The peers that a node calls at each firing. Default: 1."),
    ("--mode", "M", "push (default), pull or push-pull."),
    ("--delay", "T", "The delay of each message: a time or a distribution."),
    ("--loss", "P", "The chance that a message is lost, such as 1%."),
    ("--retransmits", "N|off", "A node sends an update in at most N packets."),
    ("--sync-period", "T|off", "A node makes a full exchange with one peer this often."),
    ("--probe-period", "T|off", "A node probes one peer this often. Probes carry updates."),
)
_READING = shared.group_of(
    "Reading the file",
    ("--source", "NAME", "The node at which the update starts."),
    ("--rate-attr", "NAME", "The attribute or column in which a 0 marks a link as absent."),
) + shared.only(
    shared.READING,
    "ignore_attr",
    "directed",
    "prune",
    "input_format",
    "encoding",
    "decimal",
    "header",
    "from_attr",
    "to_attr",
    "transpose",
    "sheet",
)
_SAMPLING = shared.group_of(
    "Sampling", ("--n", "N", "The floods for each size. Default: as many as take a few seconds.")
) + shared.only(shared.SAMPLING, "seed", "confidence", "jobs", "scheduler")


@shared.sharing(_QUESTION, shared.LIMIT, _PROTOCOL, _READING, _SAMPLING, shared.OUTPUT, shared.PLOT)
def command(
    destination: Destination,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE", help="Who may call whom, unless --size is given.", show_default=False
        ),
    ] = None,
    **options: Any,
) -> int:
    """How long an update takes to spread through a gossip cluster.

    With --threshold and --max-prob it is a gate for CI, which fails if updates are late too often.
    """
    return destination.deliver(aoicli.gossip(file, **options))
