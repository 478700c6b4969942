from typing import Annotated, Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = ["aoi mgf sample_graphs/triangle.yaml --at -1,0.5"]


@shared.sharing(shared.TARGETS, shared.READING, shared.SOLVING, shared.SAMPLING, shared.OUTPUT)
def command(
    file: shared.File,
    destination: Destination,
    at: Annotated[list[str], shared.text("--at", "S,…", "The values of s.")],
    **options: Any,
) -> int:
    """The moment generating function: the mean of exp(s·age)."""
    return destination.deliver(aoicli.mgf(file, at, **options))
