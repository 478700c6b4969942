"""A network as the text of a file that reads back equal, its notices becoming comments."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape

import numpy as np

from aoicli.errors import InputError
from aoicli.model.network import Network

_LINKS_A_CHUNK = 10_000
_SHORT_FRACTION = 11  # Characters.
# Looking for the fraction behind a float is slow, and pointless among measured rates.
_MAX_RATES_TO_RECOGNISE = 10_000
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_YAML_WORDS = {"null", "true", "false", "yes", "no", "on", "off"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _rate_text(rate: float, written: Fraction | None = None) -> str:
    if math.isinf(rate):
        return "inf"
    decimal = repr(float(rate))
    if written is None:
        simple = Fraction(rate).limit_denominator(10**8)
        written = simple if float(simple) == rate else Fraction(decimal)
    is_long = len(str(written)) > _SHORT_FRACTION
    return decimal if is_long and Fraction(decimal) == written else str(written)


def _rate_texts(network: Network, fractions: bool) -> list[str]:
    if fractions and network.written_rates is not None:
        return list(map(_rate_text, network.rates.tolist(), network.written_rates))
    distinct, position = np.unique(network.rates, return_inverse=True)
    as_text = _rate_text if fractions and len(distinct) <= _MAX_RATES_TO_RECOGNISE else repr
    texts = [as_text(rate) for rate in distinct.tolist()]
    return [texts[index] for index in position.tolist()]


def _links(
    network: Network, names: Sequence[str], template: str, fractions: bool = True
) -> Iterator[str]:
    rates = _rate_texts(network, fractions)
    for start in range(0, network.link_count, _LINKS_A_CHUNK):
        part = slice(start, start + _LINKS_A_CHUNK)
        senders = [names[node] for node in network.senders[part].tolist()]
        receivers = [names[node] for node in network.receivers[part].tolist()]
        yield "".join(map(template.format, senders, receivers, rates[part]))


def _comments(network: Network) -> list[str]:
    return ["".join(c if c.isprintable() else " " for c in text) for text in network.notices]


def _links_give_node_order(network: Network) -> bool:
    mentions = np.column_stack([network.senders, network.receivers]).ravel()
    first_mention = np.unique(mentions, return_index=True)[1]
    return bool(np.all(np.diff(first_mention) > 0))


def _yaml_name(name: str) -> str:
    if _PLAIN_NAME.fullmatch(name) and name.lower() not in _YAML_WORDS:
        return name
    import yaml

    return yaml.safe_dump(name, default_style='"', allow_unicode=True, width=2**30).rstrip("\n")


def write_yaml(network: Network) -> Iterator[str]:
    names = [_yaml_name(name) for name in network.names]
    yield from (f"# {comment}\n" for comment in _comments(network))
    yield f"source: {names[network.source]}\n"
    yield f"source_rate: {_rate_text(network.source_rate, network.written_source_rate)}\n"
    if not _links_give_node_order(network):
        yield f"nodes: [{', '.join(names)}]\n"
    yield "links:\n"
    yield from _links(network, names, "  - [{}, {}, {}]\n")


def write_edge_list(network: Network) -> Iterator[str]:
    """Nodes read back in the order in which the links mention them."""
    for name in network.names:
        if not re.fullmatch(r"""[^\s#%,;"'][^\s,;]*""", name) or not name.isprintable():
            raise InputError(f"an edge list cannot hold the name {name!r}; write yaml instead")
    yield from (f"# {comment}\n" for comment in _comments(network))
    yield f"# source: {network.names[network.source]}\n"
    yield f"# source_rate: {_rate_text(network.source_rate, network.written_source_rate)}\n"
    yield from _links(network, network.names, "{} {} {}\n")


def write_graphml(network: Network) -> Iterator[str]:
    """Rates are doubles rather than fractions, so that other programs can read them."""
    for name in filter(_NOT_XML.search, network.names):
        raise InputError(f"GraphML cannot hold the name {name!r}; write yaml instead")
    white_space = {code: f"&#{code};" for code in b"\t\n\r"}
    names = [escape(name).translate(white_space) for name in network.names]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # XML forbids two hyphens in a row within a comment.
    yield from (f"<!-- {re.sub('-+', '-', comment)} -->\n" for comment in _comments(network))
    yield (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '  <key id="source" for="graph" attr.name="source" attr.type="string"/>\n'
        '  <key id="source_rate" for="graph" attr.name="source_rate" attr.type="double"/>\n'
        '  <key id="rate" for="edge" attr.name="rate" attr.type="double"/>\n'
        '  <graph edgedefault="directed">\n'
        f'    <data key="source">{names[network.source]}</data>\n'
        f'    <data key="source_rate">{repr(network.source_rate).replace("inf", "INF")}</data>\n'
    )
    yield "".join(f'    <node id="{name}"/>\n' for name in names)
    edge = '    <edge source="{}" target="{}"><data key="rate">{}</data></edge>\n'
    yield from _links(network, names, edge, fractions=False)
    yield "  </graph>\n</graphml>\n"
