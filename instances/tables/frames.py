"""Sheets from pandas' DataFrames. pandas is optional, so this never imports it."""

import sys
from collections.abc import Mapping
from typing import Any

from .book import Book
from .headers import STOPS, role_of
from .sheet import Sheet, cell_of, require_size


def is_frames(source: object) -> bool:
    """A DataFrame, or several by name, as `read_excel(sheet_name=None)` gives them."""
    if (pandas := sys.modules.get("pandas")) is None:
        return False
    frames = list(source.values()) if isinstance(source, Mapping) else [source]
    return bool(frames) and all(isinstance(frame, pandas.DataFrame) for frame in frames)


def book_of_frames(source: Any) -> Book:
    frames = {str(name): frame for name, frame in source.items()} if isinstance(source, Mapping) else {"stops": source}
    return Book(list(frames), lambda name: _sheet(name, frames[name], f"table {name!r}" if len(frames) > 1 else ""))


def _sheet(name: str, frame: Any, label: str) -> Sheet:
    """The index is a column where it has a name. Without one, it serves as the ids that no column gives."""
    require_size(len(frame), frame.size)
    headers = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns]
    roles = {role_of(header, STOPS) for header in headers}
    is_matrix = len(frame) > 1 and set(map(str, frame.index)) == set(headers)
    needs_ids = not roles & {"id", "name"} and bool(roles & {"demand", "lat", "x", "coordinates"})
    if any(each is not None and each not in frame.columns for each in frame.index.names) or is_matrix or needs_ids:
        headers = [*(str(each or "id") for each in frame.index.names), *headers]
        frame = frame.reset_index(allow_duplicates=True)
    # A float32 goes by its own digits: 0.1 must not become 0.10000000149.
    frame = frame.apply(lambda column: column.astype(str).astype(float) if column.dtype == "float32" else column)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(name, [[cell_of(value) for value in row] for row in (headers, *values)], label)
