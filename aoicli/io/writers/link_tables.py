"""Writing edge lists, CSV and TSV. They hold no labels, and no order of the nodes."""

import re
from collections.abc import Iterator

from aoicli.errors import InputError
from aoicli.io.writers.contents import Attributes, Contents, Numeral
from aoicli.model.network import Network
from aoicli.wording import quote

# A spreadsheet runs a cell that starts so, even in quotes. It may cut cells at any delimiter.
_FORMULA = re.compile(r'(?:^|[,;\t])["\s]*+(?![+-][\d.,; )]++$)[=+@-]')


def _opening(contents: Contents) -> Iterator[str]:
    network = contents.network
    source = network.names[network.source]
    is_plain = not re.search("""^["']|#|[,;]$""", source)
    mark = "" if is_plain else "'" if '"' in source else '"'
    yield from (f"# {comment}\n" for comment in contents.comments)
    yield f"# source: {mark}{source}{mark}\n"
    yield from (f"# {name}: {text}\n" for name, text in contents.settings.items())


def write_edge_list(network: Network) -> Iterator[str]:
    contents = Contents(network, fractions=True)
    for name in network.names:
        # Other programs know no quotes in an edge list, and would take such a mark for a comment.
        if name.split() != [name] or name[0] in "#%":
            raise InputError(f"edgelist cannot hold the name {quote(name)}; write json instead")
    yield from _opening(contents)
    is_plain = contents.columns == ["rate"]

    def last_cell(attributes: Attributes) -> str:
        if is_plain:
            return attributes["rate"]
        entries = (
            f"{name!r}: {text if isinstance(text, Numeral) else repr(text)}"
            for name, text in attributes.items()
        )
        return f"{{{', '.join(entries)}}}"

    yield from contents.links(network.names, "{} {} {}\n", last_cell)


def write_csv(network: Network, delimiter: str = ",") -> Iterator[str]:
    contents = Contents(network)
    for name in filter(_FORMULA.search, network.names):
        raise InputError(
            f"a table cannot hold the name {quote(name)}, which a spreadsheet would run as a "
            "formula; write json instead"
        )
    columns = contents.columns

    def cell(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if re.search('[,;|"#%{]', text) else text

    def last_cells(attributes: Attributes) -> str:
        return delimiter.join(cell(attributes.get(name, "")) for name in columns)

    yield from _opening(contents)
    yield delimiter.join(["from", "to", *columns]) + "\n"
    yield from contents.links(
        list(map(cell, network.names)), delimiter.join(["{}"] * 3) + "\n", last_cells
    )


def write_tsv(network: Network) -> Iterator[str]:
    return write_csv(network, "\t")
