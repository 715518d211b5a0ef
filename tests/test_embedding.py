"""Living in other people's programs."""

import joblib
import pytest

import scojax as sx
from tests import oracle


def test_a_function_that_mentions_the_package_runs_under_joblib(data, clusters):
    package = sx  # in a closure, it is pickled along with the function

    def study(rows):
        return package.rolling(rows, clusters, window=len(rows))

    found = joblib.Parallel(2)(joblib.delayed(study)(rows) for rows in (data[:200], data[100:]))
    assert found[1].total.iloc[0] == pytest.approx(oracle.total(oracle.table(data[100:])))
    assert found[1].stable.all()
