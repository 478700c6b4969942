"""What choosing a method costs, as whole commands: python -m benchmarks.choice"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import networkx as nx

from benchmarks.common import print_table, with_random_rates
from benchmarks.processes import AOI

COMMANDS = {
    "`analyze`": ["analyze"],
    "`violate`": ["violate", "--threshold", "12"],
    "a gate": ["violate", "--threshold", "30", "--max-prob", "1e-9"],
    "`dist`": ["dist"],
    "`mgf`": ["mgf", "--at", "0.3"],
    "`expect`": ["expect", "--fn", "x**2"],
    "`links`": ["links"],
}
GRAPHS = {
    "5×5 torus": nx.grid_2d_graph(5, 5, periodic=True),
    **{f"{side}×{side} grid": nx.grid_2d_graph(side, side) for side in range(6, 13)},
    "9×11 grid": nx.grid_2d_graph(9, 11),
}


def write_edges(path, graph, equal_rates):
    network = with_random_rates(graph)
    rates = [1] * network.link_count if equal_rates else network.rates
    links = zip(network.senders, network.receivers, rates, strict=True)
    path.write_text("".join(f"{sender} {receiver} {rate:g}\n" for sender, receiver, rate in links))


def timed(path, command, *flags):
    """The seconds taken, and whether the answer was sampled."""
    line = [AOI, *command, path, "--source", "0", "--source-rate", "1", "--seed", "1", *flags]
    start = time.perf_counter()
    output = subprocess.run([*line, "--format", "json"], capture_output=True).stdout
    return time.perf_counter() - start, json.loads(output)["method"] == "sampling"


def ratio(path, command):
    """The better of two runs each, since the first may have to compile."""
    runs = [(timed(path, command), timed(path, command, "--method", "sampling")) for _ in range(2)]
    (chosen, was_sampled), (forced, _) = map(min, zip(*runs, strict=True))
    return f"{chosen / forced:.1f}{'' if was_sampled else ' (solved)'}"


def row(folder, name, equal_rates):
    path = Path(folder, "network.edges")
    write_edges(path, GRAPHS[name], equal_rates)
    rates = "equal" if equal_rates else "unequal"
    return name, rates, *(ratio(path, command) for command in COMMANDS.values())


def main():
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "The time of a default command, over its time with --method sampling",
            ["network", "rates", *COMMANDS],
            (row(folder, name, equal) for name in GRAPHS for equal in (True, False)),
        )


if __name__ == "__main__":
    main()
