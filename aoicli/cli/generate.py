import os
from typing import Annotated, Any

import typer

from aoicli.analysis.arguments import Arguments
from aoicli.cli import exit_codes
from aoicli.cli import options as shared
from aoicli.cli.destination import opened
from aoicli.formats.writers import OUTPUT_FORMATS, write_network
from aoicli.network.topologies import KINDS, generate
from aoicli.report.files import check_writable

EXAMPLES = [
    "aoi generate grid 4 --output grid.graphml",
    "aoi generate ring 100 --gossip | aoi exact - --source-rate inf",
]

_BY_SUFFIX = {".graphml": "graphml", ".edges": "edgelist", ".edgelist": "edgelist"}
_COUNTS = ("neighbours", "width", "degree", "seed")


@shared.sharing(shared.TOPOLOGY)
def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="One of the kinds above.")],
    size: Annotated[str, typer.Argument(metavar="SIZE", help="As the kind says.")],
    rate: Annotated[str | None, shared.text("--rate", "R", "Each link's rate. Default: 1.")] = None,
    source_rate: Annotated[
        str | None,
        shared.text("--source-rate", "R", "Updates per unit of time, or inf. Default: 1."),
    ] = None,
    seed: Annotated[
        str | None, shared.text("--seed", "S", "For regular and gnp. Default: picked and recorded.")
    ] = None,
    format: Annotated[
        str | None, shared.text("--format", "F", "yaml (default), graphml or edgelist.")
    ] = None,
    output: Annotated[
        str | None,
        shared.text(
            "--output", "PATH", "Write here. A name ending in .graphml or .edges sets the format."
        ),
    ] = None,
    **options: Any,
) -> int:
    arguments = Arguments()
    implied = _BY_SUFFIX.get(os.path.splitext(output or "")[1].lower(), "yaml")
    format = implied if format is None else arguments.choice(format, "--format", OUTPUT_FORMATS)
    own = {"rate": rate, "source_rate": source_rate, "seed": seed}
    options |= {name: value for name, value in own.items() if value is not None}
    for name in options.keys() & _COUNTS:
        options[name] = arguments.count(options[name], f"--{name}", least=int(name != "seed"))
    nodes = arguments.count(size, "SIZE")
    path = None if output == "-" else output
    if path is not None:
        with arguments.collecting():
            check_writable(path, "--output", None)
    arguments.settle()
    network = generate(kind.lower(), nodes, **options)
    with opened(path) as stream:
        stream.writelines(write_network(network, format))
    return exit_codes.DONE


command.__doc__ = "Write a standard topology as a network file.\n\n\b\n" + "\n".join(
    f"[bold]{kind:<10}[/] {meaning}" for kind, meaning in KINDS.items()
)
