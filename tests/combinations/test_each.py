"""Every study once, with its defaults, against plain NumPy. `make test-quick` runs these."""

import pytest

from tests.combinations.features import DEFAULTS, FEATURES, NO_GARCH, settings_of

pytestmark = pytest.mark.filterwarnings("ignore:The residuals depend", *NO_GARCH)


@pytest.mark.parametrize(("axis", "name"), [(axis, name) for axis in ("study", "bands") for name in FEATURES[axis]])
def test_by_itself(axis, name):
    settings = settings_of((DEFAULTS | {axis: name}).values())
    study = settings["study"]
    study.check(study.view(study.run(settings), settings), settings)
