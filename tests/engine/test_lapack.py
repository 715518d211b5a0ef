"""Binding LAPACK without importing the rest of SciPy's linear algebra."""

import pytest

from tests.processes import finish, python

SCRIPT = """
import sys, threading, threadpoolctl
import jax, numpy as np
from scojax.engine.lapack import bind_lapack
{before}
bind_lapack()
assert any(name.startswith("scipy.linalg") for name in sys.modules) == {imported}
pools = threadpoolctl.threadpool_info()
matrix = np.array([[4, 2], [2, 10]], "float32")
assert jax.numpy.linalg.cholesky(matrix).tolist() == [[2, 0], [1, 3]]
import scipy.linalg
assert threadpoolctl.threadpool_info() == pools  # so a study can hold SciPy's BLAS to one thread
assert scipy.linalg.cython_lapack.__pyx_capi__ and scipy.linalg.cython_blas.__pyx_capi__
np.testing.assert_allclose(scipy.linalg.expm(scipy.linalg.logm(matrix)), matrix, rtol=1e-5)
"""
BESIDE_A_THREAD = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
CANCELLED = """
timer = threading.Timer(60, print)
timer.daemon, timer.run = True, threading.Event().wait
timer.start()
timer.cancel()
"""
MOVED = "import scojax.engine.lapack; scojax.engine.lapack._EXTENSIONS += ('scipy.linalg.moved',)"


@pytest.mark.parametrize(
    ("before", "imported"), [("", False), (CANCELLED, False), (BESIDE_A_THREAD, True), (MOVED, True)]
)
def test_jax_and_scipy_both_work_afterwards(before, imported):
    finish(python(SCRIPT.format(before=before, imported=imported)))
