import pytest

from mold_ls.solvers import prepare


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Without them `auto` takes another path, and a test's outcome would depend on the tests before it."""
    prepare("auto")
    prepare("dega-paper")
