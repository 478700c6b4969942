import pytest


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AOI_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def define(tmp_path):
    """The function `f` of some source. It needs a file, since kernels are made from their text."""

    def defined(source):
        path = tmp_path / f"source_{len(list(tmp_path.iterdir()))}.py"
        path.write_text(f"import math\nimport numpy as np\n{source}\n")
        namespace = {}
        exec(compile(path.read_text(), path, "exec"), namespace)
        return namespace["f"]

    return defined
