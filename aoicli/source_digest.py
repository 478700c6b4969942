"""Telling whether two copies of this package hold the same code."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def source_digest(*patterns: str) -> str:
    """A hash of the package's files that match the glob patterns, the same on every system."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern)):
        # An editor's lock file can be a link to nowhere.
        if path.is_file():
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
