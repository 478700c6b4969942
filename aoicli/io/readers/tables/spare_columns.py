"""The columns of a table that no header names and nothing reads."""

from aoicli.io.drafts.draft import Draft
from aoicli.spelling import option
from aoicli.wording import counted, listing


class SpareColumns:
    """`names` are what a comment calls the columns. Without one, a column goes by its number."""

    def __init__(self, names: list[str], draft: Draft) -> None:
        self._names = dict(enumerate(names))
        self._draft = draft
        self._unnamed: set[int] = set()

    def name(self, column: int) -> str:
        return self._names.get(column) or str(column + 1)

    def skip(self, column: int, cell: str, line: int) -> None:
        if name := self._names.get(column):
            self._draft.unused.note(name, cell, "a link", line)
        elif cell and (column not in self._unnamed or "{" in cell):
            self._unnamed.add(column)
            self._draft.unused.note(self.name(column), cell, "a link", line)

    def report(self) -> None:
        numbers = map(self.name, sorted(self._unnamed))
        if skipped := [number for number in numbers if not self._draft.unused.is_ignored(number)]:
            self._draft.notices.append(
                f"Skipped {counted(len(skipped), 'column')} without a name: number "
                f"{listing(skipped, len(skipped))}. If one holds a delay or a loss, the true ages "
                f"may be higher; {option('ignore_attr', skipped[0])} hides this notice."
            )
