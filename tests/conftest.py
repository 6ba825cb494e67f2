import compileall
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already fill the cores

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    """Where Python is told to write no bytecode, each of the many workers would compile the package again."""
    compileall.compile_dir(Path(__file__).parents[1] / "slotcoax", quiet=2)


def pytest_collection_modifyitems(items):
    """The browser's tests go first, or one core is left to finish them alone."""
    items.sort(key=lambda item: item.path.parent.name != "web")


@pytest.fixture(scope="session", autouse=True)
def one_process_by_default():
    """The tests already fill the cores, so workers would only add their start-up. ``jobs=`` still gives them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("slotcoax.common.pool.available_cores", lambda: 1)
        yield
