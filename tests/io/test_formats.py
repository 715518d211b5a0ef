"""Packed files, and those of R and MATLAB."""

import bz2
import gzip
import lzma
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import scojax as sx
from tests.io.test_doubts import DAYS, walks
from tests.io.test_many_files import assert_same


def pairs(entries):
    """R's serialization, as "R Internals" describes it."""
    tagged = (
        struct.pack(">ii", 0x402, 1) + letters(name.replace("klass", "class")) + value
        for name, value in entries.items()
    )
    return b"".join(tagged) + struct.pack(">i", 254)


def letters(text):
    return struct.pack(">ii", 0x8009, len(text.encode())) + text.encode()


def vector(values, **attributes):
    first = values[0]
    if isinstance(first, bytes | str):
        kind, body = (19, b"".join(values)) if isinstance(first, bytes) else (16, b"".join(map(letters, values)))
    else:
        kind, body = (
            (13, np.array(values, ">i4").tobytes())
            if isinstance(first, int)
            else (14, np.array(values, ">f8").tobytes())
        )
    return (
        struct.pack(">ii", kind | 0x200 * bool(attributes), len(values))
        + body
        + (pairs(attributes) if attributes else b"")
    )


def r_matrix(frame, rows=None, **attributes):
    names = vector([vector(rows) if rows else struct.pack(">i", 254), vector(list(frame))])
    return vector(frame.to_numpy().ravel("F"), dim=vector(list(frame.shape)), dimnames=names, **attributes)


def r_file(content):
    head = b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300)
    return b"RDX2\n" + head + pairs(content) if isinstance(content, dict) else head + content


def r_objects(frame):
    days = vector((DAYS - pd.Timestamp("1970")).days.to_numpy(float), klass=vector(["Date"]))
    seconds = [day.timestamp() for day in DAYS.tz_localize("Asia/Tokyo")]
    long = {
        "names": vector(["day", "name", "value"]),
        "klass": vector(["data.frame"]),
        "row.names": vector([-(2**31), -240]),
    }
    columns = [
        vector(seconds * 3, klass=vector(["POSIXct", "POSIXt"]), tzone=vector(["Asia/Tokyo"])),
        vector([1] * 80 + [2] * 80 + [3] * 80, levels=vector(list(frame)), klass=vector(["factor"])),
        vector(frame.to_numpy().ravel("F")),
    ]
    return {
        "zoo": r_matrix(frame, index=days, klass=vector(["zoo"])),
        "xts": r_matrix(frame, index=vector(seconds, tzone=vector(["Asia/Tokyo"])), klass=vector(["xts", "zoo"])),
        "local": r_matrix(frame, index=vector(seconds, tzone=vector([""])), klass=vector(["xts", "zoo"])),
        "matrix": r_matrix(frame, list(DAYS.astype(str))),
        "long": vector(columns, **long),
    }


@given(
    st.integers(0, 10**6),
    st.sampled_from(["csv", "zoo", "xts", "local", "matrix", "long"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    st.booleans(),
)
def test_a_random_frame_comes_back_from_any_packing(tmp_path_factory, seed, kind, pack, zipped):
    frame, path = (
        walks(seed, ["Zürich", "b", "c"]).mask(np.eye(80, 3, dtype=bool)),
        tmp_path_factory.mktemp("packed") / "x",
    )
    content = pack(frame.to_csv().encode() if kind == "csv" else r_file(r_objects(frame)[kind]))
    path.write_bytes(content)
    if zipped:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("inner", content)
    assert_same(sx.read_series(path), frame)
    assert list(path.parent.iterdir()) == [path]


def test_the_integer_na_of_r_is_a_gap(tmp_path):
    counts = [7, -(2**31), 9, 12]
    attributes = {"names": vector(["a", "b"]), "klass": vector(["data.frame"]), "row.names": vector([-(2**31), -4])}
    (tmp_path / "x.rds").write_bytes(r_file(vector([vector(counts), vector([0.5, 1.5, 0.25, 2.5])], **attributes)))
    np.testing.assert_array_equal(sx.read_series(tmp_path / "x.rds")["a"], [7, np.nan, 9, 12])


def test_a_workspace_of_several_objects(tmp_path):
    quarterly = r_matrix(walks(1), tsp=vector([1990.25, 2010.0, 4.0]), klass=vector(["mts", "ts"]))
    (path := tmp_path / "x.RData").write_bytes(r_file(r_objects(walks()) | {"lags": vector([2]), "gdp": quarterly}))
    with pytest.raises(sx.InputError, match="6 tables: 1 'zoo', .* 6 'gdp'"):
        sx.read_series(path)
    for table in range(1, 6):
        assert_same(sx.read_series(path, table=table), walks())
    assert_same(sx.read_series(path, table="gdp"), walks(1).set_axis(pd.date_range("1990-04", periods=80, freq="QS")))


@pytest.mark.parametrize("packed", [False, True])
def test_matlab_with_dates_and_names(tmp_path, packed):
    days = np.array([day.toordinal() + 366.0 for day in DAYS])
    given = {"y": walks().to_numpy(), "t": days, "names": np.array(list("abc"), object), "other": np.eye(2)}
    scipy.io.savemat(path := tmp_path / "x.mat", given, do_compression=packed)
    with pytest.raises(sx.InputError, match="1 'y', 2 'other'"):
        sx.read_series(path)
    assert_same(sx.read_series(path, table="y"), walks())


def test_a_zip_of_several_files_is_a_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        for name, column in walks().items():
            archive.writestr(f"../prices/{name}.csv", column.to_csv())
        archive.writestr("__MACOSX/._a.csv", b"\0\5")
    assert_same(sx.read_series(tmp_path / "x.zip"), walks())


@pytest.mark.parametrize("kind", ["gz", "bz2", "xz", "zip", "mat"])
def test_the_limit_holds_for_what_is_unpacked(tmp_path, monkeypatch, kind):
    path, content = tmp_path / f"x.{kind}", b"1,2\n" * 100_000
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("x.csv", content)
    elif kind == "mat":
        scipy.io.savemat(path, {"y": np.zeros((1000, 100))}, do_compression=True)
    else:
        path.write_bytes({"gz": gzip, "bz2": bz2, "xz": lzma}[kind].compress(content))
    for module in ("rows", "files", "formats.matlab"):
        monkeypatch.setattr(f"scojax.io.{module}.MOST_BYTES", 10_000)
    with pytest.raises(sx.InputError, match=f"unpacks to at least {'400.0' if kind == 'zip' else '10.0'} KB"):
        sx.read_series(path)


def test_an_r_range_is_not_written_out_past_the_limit(tmp_path):
    names = b"".join(struct.pack(">ii", 2, 1) + letters(name) for name in ("compact_realseq", "base"))
    end = struct.pack(">i", 254)
    about = names + struct.pack(">i", 2) + vector([14]) + end
    (tmp_path / "x.rds").write_bytes(r_file(struct.pack(">i", 238) + about + vector([3e7, 1.0, 1.0]) + end))
    with pytest.raises(sx.InputError, match="30,000,000 cells"):
        sx.read_series(tmp_path / "x.rds")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "a PDF"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (b"\x80\x04\x95", "a Python pickle"),
        (b"MATLAB 7.3 MAT-file", "version 7.3"),
        (b"SQLite format 3\0", "SQLite"),
        (gzip.compress(b"x".ljust(257, b"\0") + b"ustar\0"), "a tar archive"),
        (bytes(range(256)), "a binary file"),
        (np.arange(220, 250, dtype="<i8").tobytes(), "a binary file"),
        (b"X\n\0\0\0\2\0", "cannot be opened as an R file"),
    ],
    ids=range(9),
)
def test_other_binary_files_are_named(tmp_path, content, kind):
    (tmp_path / "x.csv").write_bytes(content)
    with pytest.raises(sx.InputError, match=kind):
        sx.read_series(tmp_path / "x.csv")
