"""Any table or column as pandas has it: polars and Arrow, dicts and arrays."""

from typing import Any

import pandas as pd

from sclib.axis import numbered


def as_table(data: Any) -> pd.DataFrame:
    """Any table-like container as a DataFrame, numbered from 1 if it has no labels."""
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    try:
        table = pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise ValueError(f"data must be a DataFrame or a dict of columns ({error}).") from None
    labelled = isinstance(data, dict) and any(isinstance(v, pd.Series) for v in data.values())
    return table if labelled else table.set_axis(numbered(len(table)))


def as_pandas(data: Any) -> Any:
    """Another library's table or column in pandas, numbered from 1. Anything else as it is."""
    if not is_foreign(data):
        return data
    import narwhals

    if hasattr(data, "to_pylist") and not hasattr(data, "num_columns"):  # one Arrow column
        return pd.Series(data.to_pylist(), numbered(len(data)))
    found = narwhals.from_native(data, allow_series=True, pass_through=True)
    if found is data:  # an Arrow record batch, say
        return as_table(data.to_pydict()) if hasattr(data, "to_pydict") else data
    found = found.collect() if isinstance(found, narwhals.LazyFrame) else found
    if isinstance(found, narwhals.Series):
        return _column(found)
    return pd.DataFrame({name: _column(found[name]) for name in found.columns})


def is_foreign(data: Any) -> bool:
    """Whether `data` comes from a data frame library other than pandas."""
    library = type(data).__module__.partition(".")[0]
    return library in ("polars", "pyarrow", "narwhals", "duckdb", "ibis")


def _column(column: Any) -> pd.Series:
    """Through numpy and lists, since a library's own way to pandas may need pyarrow."""
    is_float = column.dtype.is_numeric() and not column.dtype.is_decimal()
    values = column.to_numpy() if is_float else column.to_list()
    if str(column.dtype).startswith("Enum"):
        values = pd.Categorical(values, list(column.dtype.categories), ordered=True)
    return pd.Series(values, numbered(len(column)), name=column.name or None)
