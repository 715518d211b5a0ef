"""Parquet, whose size is judged before it is unpacked."""

import io

import pandas as pd

from scojax.io.rows import CELLS_IN_A_STEP, MOST_BYTES, check_size, check_steps

_BYTES_IN_A_STEP = 200


def read_parquet(content: bytes, packed: int) -> pd.DataFrame:
    """Texts stay in their dictionaries, as one that is long may stand in every row."""
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    shape = file.metadata
    chunks = [shape.row_group(g).column(c) for g in range(shape.num_row_groups) for c in range(shape.num_columns)]
    texts = [each for each in chunks if each.physical_type == "BYTE_ARRAY"]
    cells = sum(each.num_values for each in chunks)
    check_size(sum(each.total_uncompressed_size for each in chunks), cells, True)
    check_steps((cells + sum(each.num_values for each in texts)) / (2 * CELLS_IN_A_STEP), packed)
    # A text stored as its difference from the last has no dictionary. Its size shows only as it is unpacked.
    deltas = [each for each in texts if any(name.startswith("DELTA") for name in each.encodings)]
    plain, unpacked = {each.path_in_schema for each in deltas}, 0
    if deltas:
        rows = max(MOST_BYTES // (4 * sum(each.total_uncompressed_size for each in deltas)), 16)
        for batch in file.iter_batches(rows, columns=list(plain)):
            unpacked += batch.nbytes
            check_steps(unpacked / _BYTES_IN_A_STEP, packed)
    return pd.read_parquet(io.BytesIO(content), read_dictionary=list({each.path_in_schema for each in texts} - plain))
