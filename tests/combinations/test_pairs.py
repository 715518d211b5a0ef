"""Every pair of features gives the plain numbers, for every measure and after saving, or a refusal of the manual."""

import collections

import pandas as pd
import pytest

import scojax as sx
from tests.combinations.features import NO_GARCH, covering_cases, refused_cases, settings_of

pytestmark = pytest.mark.filterwarnings("ignore:Dropped [12] row", "ignore:The residuals depend", *NO_GARCH)


def quarter_of(cases):
    """Every fourth case of each study. The others take too long for every change."""
    seen = collections.Counter()
    for case in cases:
        yield pytest.param(case, marks=pytest.mark.long if seen[case[0]] % 4 else ())
        seen[case[0]] += 1


@pytest.mark.parametrize("case", list(quarter_of(covering_cases())), ids=", ".join)
def test_together(case, tmp_path):
    settings = settings_of(case)
    study = settings["study"]
    found = study.run(settings)
    study.check(study.view(found, settings), settings)
    if isinstance(found, pd.Series):
        return
    if "part" in settings and "bands" in settings and isinstance(found, sx.Bands):  # which needs the data
        found = found.part(**settings.pop("part"))
    found.save(tmp_path / "saved")
    loaded = sx.load(tmp_path / "saved")
    pd.testing.assert_frame_equal(*(study.view(each, settings).to_frame() for each in (loaded, found)))


def test_refusals():
    accepted = []
    for case in refused_cases():
        settings = settings_of(case)
        try:
            settings["study"].view(settings["study"].run(settings), settings)
        except sx.InputError:
            continue
        except AttributeError as error:
            if error.name in ("part", "shocks"):
                continue
            raise
        accepted.append(case)
    assert accepted == []
