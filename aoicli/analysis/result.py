"""What every analysis returns: flat rows, and how they were obtained."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from aoicli.arrays import Estimate, Floats
from aoicli.errors import InputError
from aoicli.network.model import Network, Target
from aoicli.network.names import NameIndex, index_of

Row = dict[str, Any]
Columns = dict[str, Any]  # A list or an array for each name.
Values = Floats | Estimate

_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The rows of a command's JSON output. `details` holds its other fields, such as `seed`.

    Iterating gives each row as a dict, and `result["monitor"]` is the one row of that node.
    If one node's id is another's label, write `result["id:2"]` or `result["label:2"]`.
    `columns` holds the same values by name, as `pandas.DataFrame` takes them.
    """

    command: str
    method: str
    metric: str
    network: Network | None
    columns: Mapping[str, Any]
    details: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    # For figures.
    targets: Sequence[Target] = ()
    sawtooth: Any = None

    @cached_property
    def rows(self) -> list[Row]:
        return list(self)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __iter__(self) -> Iterator[Row]:
        for first in range(0, len(self), _ROWS_AT_ONCE):
            yield from rows_of(self.columns, slice(first, first + _ROWS_AT_ONCE))

    def __getitem__(self, node: object) -> Row:
        index, found = self._index, []
        if index.matches(str(node)):
            try:
                name = index.names[index.find(str(node), "the row")]
            except InputError as error:
                raise KeyError(str(error)) from None
            found = self._positions.get(name, [])
        if len(found) != 1:
            raise KeyError(f"{len(found)} rows are of the node {node!r}; look in .rows")
        return rows_of(self.columns, slice(found[0], found[0] + 1))[0]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.columns.get("node", ())):
            positions.setdefault(name, []).append(position)
        return positions

    @cached_property
    def _index(self) -> NameIndex:
        """The nodes and groups that have rows, and any other node that their names could mean."""
        ids = self.columns.get("node", ())
        labels = dict(zip(ids, self.columns.get("label", ids), strict=True))
        index = NameIndex((), {}).including(labels)
        if self.network is None:
            return index
        whole = index_of(self.network)
        return index.including(index.namesakes(whole.ids_and_labels(range(len(whole.names)))))

    def __repr__(self) -> str:
        names = ", ".join(self.columns)
        return f"<Result of {self.command} by {self.method}: {len(self)} rows of {names}>"


def rows_of(columns: Mapping[str, Any], part: slice) -> list[Row]:
    """Some rows, holding plain Python values."""
    parts = (column[part] for column in columns.values())
    plain = (each.tolist() if isinstance(each, np.ndarray) else each for each in parts)
    return [dict(zip(columns, values, strict=True)) for values in zip(*plain, strict=True)]


def value_columns(name: str, values: Values) -> Columns:
    """A quantity's column, and those of its interval unless it is exact. A table is flattened."""
    if not isinstance(values, Estimate):
        return {name: np.ravel(values)}
    columns = {name: values.value, f"{name}_low": values.low, f"{name}_high": values.high}
    if name == "mean" and values.standard_error is not None:
        columns["mean_se"] = values.standard_error
    return {key: np.ravel(column) for key, column in columns.items()}


def as_estimate(values: Values) -> Estimate:
    return values if isinstance(values, Estimate) else Estimate(values, values, values)


def part_of(values: Values, index: Any) -> Values:
    if not isinstance(values, Estimate):
        return values[index]
    return Estimate(values.value[index], values.low[index], values.high[index])
