from typing import Annotated, Any

import aoicli
from aoicli.cli import options as shared
from aoicli.cli.destination import Destination

EXAMPLES = [
    "aoi simulate sample_graphs/triangle.yaml --time 1e6 --compare",
    "aoi simulate sample_graphs/abilene.graphml --time 1e5 --threshold 5 --plot sawtooth.png",
]


@shared.sharing(shared.TARGETS, shared.READING, shared.RANDOMNESS, shared.OUTPUT, shared.PLOT)
def command(
    file: shared.File,
    destination: Destination,
    time: Annotated[str, shared.text("--time", "T", "How long to observe, after the warm-up.")],
    warmup: Annotated[
        str | None,
        shared.text("--warmup", "T", "The time to run before observing. Default: automatic."),
    ] = None,
    threshold: Annotated[
        list[str] | None,
        shared.text("--threshold", "D", "Report the share of time over this age. Repeats."),
    ] = None,
    compare: Annotated[
        bool, shared.switch("--compare", "Put the exact or sampled value beside each one.")
    ] = False,
    **options: Any,
) -> int:
    """Play every update and message, and measure the ages that result.

    Only this gives the peak age. It also checks the other methods.
    """
    trace = destination.plot is not None
    return destination.deliver(
        aoicli.simulate(
            file, time, warmup=warmup, threshold=threshold, compare=compare, trace=trace, **options
        )
    )
