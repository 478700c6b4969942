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
from aoicli.io.drafts.summary import hints_of
from aoicli.io.formats import FORMATS, detect_format, is_zip
from aoicli.io.input_files import InputFile
from aoicli.io.readers.graphs import Edges, read_edges, read_graph
from aoicli.model.network import Network
from aoicli.spelling import option
from aoicli.wording import folded, quote

_LONG_TEXT = 2_000_000


def read_network(origin: Any, options: Options) -> Network:
    """The origin is an `InputFile`, a networkx graph, or `Edges`."""
    faults = Faults(origin.name if isinstance(origin, InputFile) else "the graph")
    draft = Draft(faults, options)
    _check_each_attribute_has_one_use(options)
    with _collector_paused(), _refusals_explained(draft):
        if isinstance(origin, InputFile):
            _read_file(origin, draft)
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


def _read_file(file: InputFile, draft: Draft) -> None:
    options = draft.options
    format = FORMATS.get(options.input_format or "")
    data = file.read(draft.faults)
    if format is None and is_zip(data):
        format = FORMATS["xlsx"]
    content: bytes | str = data
    if format is None or not format.binary:
        content = decode(data, draft)
        format = format or detect_format(content)
    del data  # A large file would otherwise be in memory twice.
    draft.form.name, draft.form.file_name = format.name, os.path.basename(file.name)
    with _task("reading the network", len(content), shown=len(content) > _LONG_TEXT) as progress:
        format.read(content, draft, progress)
    _refuse_idle_options(draft)


def _refuse_idle_options(draft: Draft) -> None:
    """The user expects each of these to change the reading, so it cannot be passed over."""
    options, parts = draft.options, draft.form.parts
    idle = {
        option("sheet"): options.sheet is not None and "sheet" not in parts,
        option("entries"): options.entries is not None and not draft.form.is_matrix,
        option("transpose", True): options.transpose and not draft.form.is_matrix,
        f"{option('from_attr')} with {option('to_attr')}": options.ends
        and not draft.form.ends_can_be_chosen,
    }
    for name in filter(idle.get, idle):
        draft.faults.add(f"{name} does not apply, since the file was read as {draft.form.name}")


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
def _refusals_explained(draft: Draft) -> Iterator[None]:
    faults = draft.faults
    try:
        yield
    except MemoryError:
        raise faults.beyond("the memory that this process may use") from None
    except InputError as error:
        error.with_hints(hints_of(draft))
        raise
