"""How much more memory this process may take."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ASSUMED_WHERE_UNKNOWN = 4 * 2**30
_CONTROL_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """The tightest of free memory, a container's limit and `ulimit`, in bytes."""
    return max(0, min(_ceilings(), default=_ASSUMED_WHERE_UNKNOWN))


def _ceilings() -> Iterator[int]:
    if free := _kernel_figure("/proc/meminfo", "MemAvailable"):
        yield free
    else:
        with suppress(AttributeError, OSError, ValueError):
            yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2
    for path in _CONTROL_GROUP_LIMITS:
        with suppress(OSError, ValueError):
            yield int(Path(path).read_text()) - _kernel_figure("/proc/self/status", "VmRSS")
    with suppress(ImportError):
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            limit = resource.getrlimit(kind)[0]
            if limit != resource.RLIM_INFINITY:
                yield limit - _kernel_figure("/proc/self/status", used)


def _kernel_figure(path: str, name: str) -> int:
    """A `name: N kB` line of a Linux status file, in bytes; 0 on other systems."""
    with suppress(OSError):
        for line in Path(path).read_text().splitlines():
            if line.startswith(f"{name}:"):
                return int(line.split()[1]) * 1024
    return 0
