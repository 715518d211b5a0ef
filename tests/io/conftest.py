import pytest

import scojax as sx


@pytest.fixture
def read(tmp_path):
    def of(content, **keywords):
        (tmp_path / "x.csv").write_text(content if isinstance(content, str) else content.to_csv(), "utf-8")
        return sx.read_series(tmp_path / "x.csv", **keywords)

    return of
