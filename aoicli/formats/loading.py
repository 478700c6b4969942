"""The way from an origin and its options to a `Network`."""

import gc
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from importlib import import_module
from typing import Any

from aoicli import feedback
from aoicli.errors import InputError
from aoicli.formats.decoding import decode
from aoicli.formats.detection import detect_format
from aoicli.formats.files import read_bytes
from aoicli.formats.graphs import read_graph
from aoicli.network.build import build_network
from aoicli.network.draft import Draft
from aoicli.network.faults import Faults, quote
from aoicli.network.model import Network
from aoicli.network.numerals import DECIMAL_MARKS
from aoicli.network.options import Options
from aoicli.network.rates import as_text, parse_rate

# Each module has `read(text, draft, progress)` and is imported when first needed.
_READERS = {
    "yaml": "yaml_file",
    "json": "json_file",
    "graphml": "graphml",
    "gml": "gml",
    "edgelist": "table",
    "csv": "table",
    "tsv": "table",
    "matrix": "table",
    "mtx": "matrix_market",
}
INPUT_FORMATS = tuple(_READERS)
_OTHER_SPELLINGS = {"yml": "yaml", "edges": "edgelist", "edge-list": "edgelist", "auto": None}
_LONG_TEXT = 2_000_000

Number = str | int | float | Fraction


def load(
    origin: Any,
    *,
    source: object = None,
    source_rate: Number | None = None,
    rate_attr: str | None = None,
    default_rate: Number | None = None,
    rate_scale: Number | None = None,
    directed: bool | None = None,
    prune: bool = False,
    input_format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    ignore_attr: str | Iterable[str] | None = None,
    require_source_rate: bool = True,
) -> Network:
    """Read and check a network from a path, "-" for standard input, or a networkx graph.

    Each keyword is the command-line flag of the same name; docs/formats.md describes them. Without
    `require_source_rate`, a missing source rate becomes nan. Raises `InputError` with every
    independent fault, or `LimitError`.

    >>> import networkx as nx
    >>> load(nx.path_graph(3), source=0, source_rate=1, default_rate="1/3")
    <Network of 3 nodes and 3 links, source '0' at rate 1>
    """
    is_file = isinstance(origin, str | os.PathLike)
    faults = Faults(_file_name(origin) if is_file else "the graph")
    options = Options(
        source=None if source is None else str(source),
        source_rate=_number(source_rate, "--source-rate", faults, allow_inf=True),
        rate_attr=None if rate_attr is None else str(rate_attr).strip(),
        ignore_attr=_names(ignore_attr),
        default_rate=_number(default_rate, "--default-rate", faults, allow_zero=True),
        rate_scale=_number(rate_scale, "--rate-scale", faults),
        directed=directed,
        prune=prune,
        input_format=_format_name(input_format, faults),
        decimal_mark=_decimal_mark(decimal, faults),
        header=header,
        require_source_rate=require_source_rate,
    )
    draft = Draft(faults, options)
    if options.rate_attr is not None and draft.unused.is_ignored(options.rate_attr):
        raise InputError(f"--rate-attr and --ignore-attr both name {quote(options.rate_attr)}")
    option_faults = faults.count
    with _collector_paused(), _memory_refusal(faults):
        if is_file:
            _read_text(decode(read_bytes(origin, faults), encoding, draft), draft)
        else:
            read_graph(origin, draft)
        with _task("checking the network", None, shown=len(draft.lines) > _LONG_TEXT / 10):
            return build_network(draft, complete=faults.count == option_faults)


def _read_text(text: str, draft: Draft) -> None:
    name = draft.options.input_format or detect_format(text, draft.faults)
    if "\xa0" in text and _READERS[name] in ("yaml_file", "table"):
        text = text.replace("\xa0", " ")  # They come with text pasted from a web page.
        draft.notices.append("Read no-break spaces as ordinary spaces.")
    reader = import_module(f"aoicli.formats.{_READERS[name]}")
    with _task("reading the network", len(text), shown=len(text) > _LONG_TEXT) as progress:
        reader.read(text, draft, progress)


def _task(description: str, total: int | None, *, shown: bool) -> Any:
    return feedback.task(description, total) if shown else nullcontext(lambda completed: None)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of containers and no cycles, so collecting would only rescan them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _memory_refusal(faults: Faults) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise faults.beyond("the memory that this process may use") from None


def _file_name(path: Any) -> str:
    name = os.fsdecode(path)
    if path == "-":
        return "standard input"
    return name if name and name.isprintable() else repr(name)


def _names(given: object) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return () if given is None else (as_text(given),)
    return tuple(map(as_text, given))


def _number(value: Number | None, flag: str, faults: Faults, **allowed: bool) -> Any:
    if value is None:
        return None
    try:
        return parse_rate(value, flag, **allowed)
    except InputError as error:
        faults.add_worded(str(error))
        return Fraction(1)  # Stands in, so that the file's own faults are found too.


def _format_name(text: str | None, faults: Faults) -> str | None:
    if text is None:
        return None
    name = _OTHER_SPELLINGS.get(as_text(text).lower(), as_text(text).lower())
    if name is not None and name not in _READERS:
        faults.add_worded(f"--input-format: {quote(name)} is not one of {', '.join(_READERS)}")
        raise faults.error()
    return name


def _decimal_mark(text: str | None, faults: Faults) -> str | None:
    if text is None:
        return None
    mark = DECIMAL_MARKS.get(as_text(text).lower())
    if mark is None:
        faults.add_worded(f"--decimal: {quote(as_text(text))} is neither point nor comma")
    return mark
