import pytest
from hypothesis import settings

from aoicli.cli.flags import Flags
from aoicli.spelling import spelt_by

# Property tests are seeded, so a failure always comes back.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

_usual_approx = pytest.approx


def _approx(expected, rel=None, abs=None, nan_ok=False):
    """No absolute tolerance unless one is given. The usual 1e-12 passes 0 for any small chance."""
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _usual_approx(expected, rel, abs, nan_ok)


pytest.approx = _approx


@pytest.fixture
def as_flags():
    """Word messages as the command line does."""
    with spelt_by(Flags()):
        yield
