"""A table from a Parquet file, or from a folder of them."""

import pandas as pd

from gtc_neo4j.errors import require_extra
from gtc_neo4j.files.readers.collecting import invalid
from gtc_neo4j.files.text import parquet_folder
from gtc_neo4j.graph.columns import as_column


def read_parquet(data: bytes, name: str) -> pd.DataFrame:
    require_extra("parquet", f"Reading {name}", "pyarrow")
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        if folder := parquet_folder(name):
            table = pq.read_table(folder, use_threads=False)
        else:
            table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        # As floats, long integers beside a gap would lose their last digits.
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True, use_threads=False)
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise invalid(name, "Parquet", str(error).strip().rstrip(".")) from error
    named = [each for each in frame.index.names if each is not None and each not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    for field, column in zip(table.schema, table.columns, strict=True):
        if pa.types.is_nested(field.type) and field.name in frame.columns:
            frame[field.name] = as_column(column.to_pylist())  # lists, not numpy's arrays
    return frame
