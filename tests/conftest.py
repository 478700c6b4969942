import pytest
from hypothesis import settings

from aoicli.cli.flags import Flags
from aoicli.spelling import spelt_by

# Property tests are seeded, so a failure always comes back.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def as_flags():
    """Word messages as the command line does."""
    with spelt_by(Flags()):
        yield
