"""The options that commands share, each declared once. Values stay text: the API checks them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from aoicli.cli.destination import Destination
from aoicli.cli.flags import SINGULARS
from aoicli.errors import InputError

Group = list[inspect.Parameter]

_PLURAL_KEYWORDS = {flag: keyword for keyword, flag in SINGULARS.items()}

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="The network, or - for standard input.", show_default=False
    ),
]


def text(flag: str, metavar: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


def switch(flag: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=" ", help=help, rich_help_panel=panel, show_default=False)


def group_of(panel: str | None, *options: tuple[str, str, str]) -> Group:
    """Each option is its flag, what it takes, and its help.

    A flag that ends in … keeps every value that it is given. Any other keeps the last.
    """
    group = []
    for flag, metavar, help in options:
        name = flag.partition("/")[0].removeprefix("--").replace("-", "_")
        if not metavar:
            annotation: Any = Annotated[bool | None, switch(flag, help, panel)]
        elif flag.endswith("…"):
            name = _PLURAL_KEYWORDS.get(name[:-1], name[:-1])
            annotation = Annotated[list[str] | None, text(flag[:-1], metavar, help, panel)]
        else:
            annotation = Annotated[str | None, text(flag, metavar, help, panel)]
        kind = inspect.Parameter.KEYWORD_ONLY
        group.append(inspect.Parameter(name, kind, default=None, annotation=annotation))
    return group


READING = group_of(
    "Reading the file",
    ("--source", "NAME", "The node that makes the updates. Links into it are dropped."),
    ("--source-rate", "R", "Updates per unit of time, or inf for an always-fresh source."),
    ("--rate-attr", "NAME", "The attribute or column with the rates. Default: rate, mu or weight."),
    ("--from-attr", "NAME", "The column with each link's sender, by name or number."),
    ("--to-attr", "NAME", "The column with each link's receiver, by name or number."),
    ("--update-size", "SIZE", "Such as 1500B. Turns link speeds such as 100Mbit into rates."),
    ("--ignore-attr…", "NAME", "Accept that this attribute, such as jitter, is left out. Repeats."),
    ("--default-rate", "R", "The rate of links that have none."),
    ("--rate-scale", "K", "Multiply all link rates by K."),
    ("--directed/--undirected", "", "Overrides the file. An undirected edge is two links."),
    ("--prune", "", "Drop self-loops, and nodes that the source cannot reach."),
    (
        "--input-format",
        "F",
        "yaml, json, graphml, gexf, gml, dot, pajek, edgelist, csv, tsv, matrix, mtx or xlsx.",
    ),
    ("--encoding", "NAME", "The text encoding, such as cp1251."),
    ("--decimal", "MARK", "The decimal mark of the file: point or comma."),
    ("--header/--no-header", "", "Whether a table's first row names its columns."),
    ("--transpose/--no-transpose", "", "Whether a matrix runs from column to row."),
    ("--sheet", "NAME", "The sheet of a workbook, by name or number."),
) + group_of(
    "Periods, delays and losses",
    ("--source-period", "T", "The fixed time between updates, such as 100ms."),
    ("--source-interval", "DIST", "The distribution of that time, such as 'uniform(1s, 2s)'."),
    ("--default-period", "T", "The period of links that have no rate and no period."),
    ("--default-delay", "T", "The delay of links that have none: a time or a distribution."),
    ("--default-loss", "P", "The loss of links that have none, such as 1%."),
    ("--period-attr", "NAME", "The attribute with the periods. Default: period or interval."),
    ("--delay-attr", "NAME", "The attribute with the delays. Default: delay."),
    ("--loss-attr", "NAME", "The attribute with the losses. Default: loss."),
    ("--delivery-attr", "NAME", "The attribute with the chance that a message arrives."),
    ("--entries", "KIND", "What a matrix holds: rate (default), period, delay, loss or delivery."),
)
TARGETS = group_of(
    None,
    ("--node…", "NAME", "Only this node, by its id or its label. Repeats."),
    ("--group…", "A,B", "The freshest of these nodes. Repeats."),
    ("--quorum…", "K", "The K-th freshest node: a count, 90%, majority or all. Repeats."),
    ("--among…", "A,B,C", "The nodes that count towards a quorum. Default: all but the source."),
)
METRIC = group_of(
    None,
    ("--metric", "age|version", "Measure time (default), or how many updates a node is behind."),
)
STATS = group_of(
    None,
    (
        "--stats…",
        "LIST",
        "Any of mean, std, variance, min, max, percentiles such as p99.9, and fresh, which is the "
        "share of time with the newest update. Default: mean,std,p50,p95,p99.",
    ),
)
LIMIT = group_of(
    None, ("--max-prob…", "P", "Exit 1 if any probability is above P, or 4 if undecided.")
)
SOLVING = group_of(
    "Solving",
    (
        "--method",
        "M",
        "stages solves the network in parts, recursion solves it whole, and sampling estimates. "
        "The default, auto, chooses.",
    ),
    (
        "--tolerance",
        "T",
        "How far apart a lower and an upper bound may be. Default: 1e-9 of the value.",
    ),
    (
        "--max-states",
        "N",
        "Solve up to N states, which aoi check counts, even if sampling is quicker. "
        "Default limit: 5e6.",
    ),
)
RANDOMNESS = group_of(
    "Sampling",
    ("--seed", "S", "Makes the run repeatable. Default: picked and reported."),
    ("--confidence", "C", "The chance that the ± of an estimate covers the truth. Default: 0.95."),
)
SAMPLING = (
    group_of(
        "Sampling", ("--n", "N", "The number of samples. Default: 1e6, fewer on large networks.")
    )
    + RANDOMNESS
    + group_of(
        "Sampling",
        ("--jobs", "N", "The number of threads. Default: all cores."),
        ("--scheduler", "ADDRESS", "Sample on this Dask cluster."),
    )
)
PRECISION = group_of(
    "Sampling", ("--precision", "P", "Sample until every mean is known this well, such as 0.1%.")
)
TOPOLOGY = group_of(
    "Topology",
    ("--gossip", "", "Add a source that feeds every node, as in the gossip literature."),
    ("--feed-rate", "R", "With --gossip, the source's total rate to all nodes. Default: 1."),
    ("--spread-rate", "R", "With --gossip, each node's total rate to its neighbours. Default: 1."),
    ("--neighbours", "K", "ring: neighbours on each side."),
    ("--width", "W", "The second size of a kind that has two."),
    ("--degree", "D", "tree: children of a node. regular: neighbours of a node."),
    ("--probability", "P", "gnp: the chance of each edge."),
)
OUTPUT = group_of(
    "Output",
    ("--format", "F", "table (default), json or csv."),
    ("--output", "PATH", "Write here. A name ending in .json or .csv sets the format."),
    ("--rows", "N|all", "The most rows in a table. JSON and CSV have them all."),
)
PLOT = group_of("Output", ("--plot", "PATH", "Also draw a figure: .png, .svg or .pdf."))


def only(group: Group, *names: str) -> Group:
    """Some options of a group, by their keywords."""
    return [parameter for parameter in group if parameter.name in names]


def _one_limit(texts: list[str]) -> str:
    """To drop the stricter of two limits could let a gate pass."""
    from aoicli.api.arguments import Arguments

    arguments = Arguments()
    limits = {arguments.limit(each): each for each in texts}
    arguments.settle()
    if len(limits) > 1:
        raise InputError(
            f"--max-prob was given as {' and as '.join(limits.values())}, but a gate has one limit "
            "for all thresholds; run a gate for each limit"
        )
    return texts[-1]


# The repeated flags whose values the API takes as one text, and how that is made.
_MERGED: dict[str, Callable[[list[str]], str]] = {"among": ",".join, "max_prob": _one_limit}


def sharing(*groups: Group) -> Callable[[Callable[..., int]], Callable[..., int]]:
    """Give a command these options. Those that were given reach it as `**options`.

    If it has a parameter `destination`, the output options reach it there instead. Of two options
    with the same flag, it gets the first.
    """

    def decorate(command: Callable[..., int]) -> Callable[..., int]:
        own = dict(inspect.signature(command).parameters)
        del own["options"]
        delivers = own.pop("destination", None) is not None
        for group in groups:
            own |= {each.name: each for each in group if each.name not in own}
        parameters = list(own.values())

        @wraps(command)
        def run(**given: Any) -> int:
            given = {name: value for name, value in given.items() if value is not None}
            given |= {name: merge(given[name]) for name, merge in _MERGED.items() if name in given}
            if delivers:
                output = {each.name: given.pop(each.name, None) for each in OUTPUT + PLOT}
                stats = ",".join(given.get("stats", ["mean"])).lower()
                if output["plot"] and STATS in groups and "mean" not in stats:
                    raise InputError("--plot shows the mean, so --stats must include it")
                given["destination"] = Destination(given.get("file"), **output)
            return command(**given)

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
