"""The exact peer: Storm, on a Markov chain with a Boolean a node, set once the update is there."""

import tempfile
from pathlib import Path

import numpy as np
import stormpy


def prism_program(network):
    others = [node for node in range(network.node_count) if node != network.source]
    lines = ["ctmc", "module spread", *(f"x{node} : bool init false;" for node in others)]
    for node in others:
        into = network.receivers == node
        links = zip(network.senders[into].tolist(), network.rates[into].tolist(), strict=True)
        held = {
            sender: ("true" if sender == network.source else f"x{sender}", r) for sender, r in links
        }
        guard = " | ".join(test for test, _ in held.values())
        rate = " + ".join(f"({test} ? {rate!r} : 0)" for test, rate in held.values())
        lines.append(f"<> !x{node} & ({guard}) -> {rate} : (x{node}'=true);")
    return "\n".join([*lines, "endmodule"]), others


def mean_distances(network):
    """E[T] of every node. The chain is built once, and solved with Storm's defaults."""
    text, others = prism_program(network)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.sm")
        path.write_text(text)
        program = stormpy.parse_prism_program(str(path))
    questions = ";".join(f"T=? [F x{node}]" for node in others)
    properties = stormpy.parse_properties(questions, program)
    model = stormpy.build_model(program, properties)
    means = np.zeros(network.node_count)
    for node, question in zip(others, properties, strict=True):
        result = stormpy.model_checking(model, question, only_initial_states=True)
        means[node] = result.get_value(model.initial_states[0])
    return means
