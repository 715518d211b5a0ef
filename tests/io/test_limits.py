"""A small file that unpacks to much gets its table or a refusal, before memory fills."""

import gzip
import struct
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import scojax as sx
from tests.io.test_doubts import walks
from tests.io.test_formats import letters, r_file
from tests.io.test_many_files import assert_same


@pytest.fixture(autouse=True)
def within_500_megabytes():
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500e6


@pytest.mark.parametrize("cell", ["XFD20000", "ZZ1"])
def test_a_far_cell_of_a_workbook(tmp_path, cell):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx", engine="openpyxl") as book:
        walks().to_excel(book)
        book.sheets["Sheet1"][cell] = 1
    with pytest.warns(UserWarning, match=cell):
        assert_same(sx.read_series(path), walks())


def test_a_long_text_in_every_row_of_parquet(tmp_path):
    rows = 4000
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(rows, 2)), pd.bdate_range("2000", periods=rows), ["a", "b"]
    )
    remark = pa.DictionaryArray.from_arrays(np.zeros(rows, "int32"), ["x" * 200_000])
    table = pa.Table.from_pandas(frame).append_column("remark", remark)
    pyarrow.parquet.write_table(table, path := tmp_path / "x.parquet", store_schema=False)
    with pytest.warns(UserWarning, match="'remark'"):
        assert_same(sx.read_series(path), frame)


@pytest.mark.parametrize("length", [5, 100_000])
def test_parquet_texts_stored_as_differences(tmp_path, length):
    frame = pd.concat([walks()] * 12).assign(remark="x" * length)
    frame.to_parquet(
        path := tmp_path / "x.parquet", use_dictionary=False, column_encoding={"remark": "DELTA_BYTE_ARRAY"}
    )
    refused = pytest.raises(sx.InputError, match="repeated entries")
    with refused if length > 5 else pytest.warns(UserWarning, match="'remark'"):
        assert_same(sx.read_series(path), walks())


@pytest.mark.parametrize(
    "content",
    [lambda count: r_file(struct.pack(">ii", 16, count) + letters("ab") * count), lambda count: b"a,b\n" * 3 * count],
    ids=["R", "text"],
)
def test_a_million_repeats_are_refused(tmp_path, content):
    (path := tmp_path / "x.gz").write_bytes(gzip.compress(content(10**6)))
    with pytest.raises(sx.InputError, match="repeated entries"):
        sx.read_series(path)
