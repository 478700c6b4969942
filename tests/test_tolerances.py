"""A hidden absolute tolerance lets a test of a small number pass whatever the result."""

import ast
from pathlib import Path

import numpy as np
import pytest


def test_approx_has_an_absolute_tolerance_only_if_it_is_given_one():
    assert pytest.approx(6.9e-84) != 0
    assert np.array([1.0001e-9]) != pytest.approx([1e-9], rel=1e-14)
    assert pytest.approx(1e-9) == 1.0000001e-9
    assert pytest.approx(6.9e-84, abs=1e-12) == 0


def test_numpy_is_always_told_its_absolute_tolerance():
    calls = [
        (f"{path.name}:{node.lineno}", node)
        for path in Path(__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("np.allclose", "np.isclose")
    ]
    assert calls
    assert [
        place
        for place, call in calls
        if len(call.args) < 4 and all(keyword.arg != "atol" for keyword in call.keywords)
    ] == []
