"""Telling whether two copies of this package hold the same code."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def source_digest(without: tuple[str, ...] = ()) -> str:
    """A hash of the package's source, but for the folders named. It is the same on every system."""
    digest = hashlib.sha256()
    folders = [path for path in _PACKAGE.iterdir() if path.is_dir() and path.name not in without]
    paths = [*_PACKAGE.glob("*.py"), *(path for each in folders for path in each.rglob("*.py"))]
    for path in sorted(paths, key=Path.as_posix):
        # An editor's lock file can be a link to nowhere.
        if path.is_file():
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
