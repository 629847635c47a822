import signal

import pytest

from mold_ls.solvers import prepare


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Without them `auto` takes another path, and a test's outcome would depend on the tests before it."""
    prepare("auto")
    prepare("dega-paper")


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a background job with Ctrl-C ignored, and the processes that tests start would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
