"""The exact peer: Storm, on a Markov chain with a Boolean a node, set once the update is there.

It is a script of its own, as a user of Storm would write one: `python -m benchmarks.storm FILE`
reads a CSV file of links between numbered nodes, of which 0 is the source.
"""

import csv
import json
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import stormpy


def read_links(path):
    """For each receiver, the rate from each of its senders."""
    rates_into = defaultdict(dict)
    with open(path) as file:
        for link in csv.DictReader(file):
            rates_into[int(link["to"])][int(link["from"])] = float(link["rate"])
    return dict(sorted(rates_into.items()))


def prism_program(rates_into):
    lines = ["ctmc", "module spread", *(f"x{node} : bool init false;" for node in rates_into)]
    for node, rates in rates_into.items():
        held = {f"x{sender}" if sender else "true": rate for sender, rate in rates.items()}
        rate = " + ".join(f"({test} ? {rate!r} : 0)" for test, rate in held.items())
        lines.append(f"<> !x{node} & ({' | '.join(held)}) -> {rate} : (x{node}'=true);")
    return "\n".join([*lines, "endmodule"])


def mean_distances(rates_into):
    """E[T] of every other node. The chain is built once, and solved with Storm's defaults."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.sm")
        path.write_text(prism_program(rates_into))
        program = stormpy.parse_prism_program(str(path))
    questions = ";".join(f"T=? [F x{node}]" for node in rates_into)
    properties = stormpy.parse_properties(questions, program)
    model = stormpy.build_model(program, properties)
    results = (stormpy.model_checking(model, each, only_initial_states=True) for each in properties)
    return [result.get_value(model.initial_states[0]) for result in results]


if __name__ == "__main__":
    links, start = read_links(sys.argv[1]), time.perf_counter()
    means = mean_distances(links)
    print(json.dumps({"means": means, "seconds": time.perf_counter() - start}))
