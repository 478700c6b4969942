"""The way from an origin and its checked options to a `Network`."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from aoicli import feedback
from aoicli.errors import InputError
from aoicli.io.decoding import decode
from aoicli.io.drafts.build import build_network
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.faults import Faults
from aoicli.io.drafts.reading_options import Options
from aoicli.io.formats import FORMATS, detect_format
from aoicli.io.input_files import read_bytes
from aoicli.io.readers.graphs import Edges, read_edges, read_graph
from aoicli.model.network import Network
from aoicli.spelling import option
from aoicli.wording import folded, quote

_LONG_TEXT = 2_000_000


def is_path(origin: object) -> bool:
    return isinstance(origin, str | os.PathLike)


def read_network(origin: Any, options: Options) -> Network:
    """The origin is a path, "-" for standard input, a networkx graph, or `Edges`."""
    faults = Faults(_file_name(origin) if is_path(origin) else "the graph")
    draft = Draft(faults, options)
    _check_each_attribute_has_one_use(options)
    with _collector_paused(), _memory_refusal(faults):
        if is_path(origin):
            _read_text(decode(read_bytes(origin, faults), draft), draft)
        elif isinstance(origin, Edges):
            read_edges(origin, draft)
        else:
            read_graph(origin, draft)
        with _task("checking the network", None, shown=len(draft.lines) > _LONG_TEXT / 10):
            return build_network(draft, complete=not faults.count)


def _check_each_attribute_has_one_use(options: Options) -> None:
    uses = {folded(name): "ignore" for name in options.ignore_attr}
    for use, name in [("rate", options.rate_attr), *options.timing_attrs.items()]:
        if name is not None and (other := uses.setdefault(folded(name), use)) != use:
            both = f"{option(f'{use}_attr')} and {option(f'{other}_attr')}"
            raise InputError(f"{both} both name {quote(name)}")


def _read_text(text: str, draft: Draft) -> None:
    stated = draft.options.input_format
    format = FORMATS[stated] if stated else detect_format(text, draft.faults)
    with _task("reading the network", len(text), shown=len(text) > _LONG_TEXT) as progress:
        format.read(text, draft, progress)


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
