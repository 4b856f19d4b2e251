"""A station's record from its files, whatever their layout and however they are packed."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from atlas.base.errors import InputError, listed
from atlas.base.warnings import Messages, note, warn, with_messages
from atlas.climate.series import Series
from atlas.formats.records.columns import has_wind
from atlas.formats.records.decoding import decoded
from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout
from atlas.formats.records.places import metres_apart
from atlas.formats.records.record import Recorded, SeriesOptions
from atlas.formats.records.registry import LAYOUTS
from atlas.formats.records.selection import NEAR, conflicting_share
from atlas.formats.table import column_key
from atlas.formats.text import read_files
from atlas.formats.time_columns import is_time_heading


class _NoRecordError(InputError):
    """The file has no table that could be a record."""


def read_record(
    paths: Sequence[Path], options: SeriesOptions, name: Path | None = None
) -> Recorded:
    """`name` stands for all the files in messages; by default it is the first."""
    name = name or paths[0]
    parts: dict[Path, Recorded] = {}
    warnings: dict[str, str] = {}
    notes: dict[str, str] = {}
    for path in paths:
        found, said = with_messages(_read_archive, path, options)
        parts |= found
        for kept, texts in ((warnings, said.warnings), (notes, said.notes)):
            for text in texts:  # yearly files would each say the same
                kept.setdefault(_kind_of(text, found), text)
    Messages(list(warnings.values()), list(notes.values())).repeat()
    return _joined(parts, name) if len(parts) > 1 else next(iter(parts.values()))


def _kind_of(message: str, paths: Iterable[Path]) -> str:
    for path in paths:
        message = message.removeprefix(str(path))
    return re.sub(r"\d+", "", message)


def _read_archive(path: Path, options: SeriesOptions) -> dict[Path, Recorded]:
    files, found, others = read_files(path), {}, []
    for member in files:
        try:
            found[member] = decoded(
                _layout(RecordFile(member, files, options), len(files) > 1), options
            )
        except _NoRecordError:
            if len(files) == 1:
                raise
            others.append(member.name)
    if not found:
        raise InputError(f"none of its files is a record of wind: {listed(others, 12)}", path)
    if others:
        note(f"{path}: passed over, as no records of wind: {listed(others, 6)}.")
    return found


def _layout(file: RecordFile, among_others: bool) -> Layout:
    if among_others and not file.is_table:
        raise _NoRecordError("not a table", file.path)
    for recognise in LAYOUTS:
        if layout := recognise(file):
            return layout
    options = file.options

    def has_time(keys: list[str]) -> bool:
        named = [column_key(name) for name in options.time_columns]
        return all(name in keys for name in named) if named else any(map(is_time_heading, keys))

    # Without the wind's columns, the time's shows the header, so that a message can list them.
    tests: list[Callable[[list[str]], bool]] = [
        lambda keys: has_time(keys) and has_wind(keys, options),
        lambda keys: has_wind(keys, options),
        *[has_time] * (not among_others),
    ]
    for test in tests:
        if header := file.header(partial(_is_header, test)):
            return Layout("a table", file.below(*header))
    top = max((row for rows in file.sheets for row in rows.cells[:20]), key=len, default=[])
    raise _NoRecordError(
        "not a known kind of station file, and it has no header row with a time, a wind speed and "
        f"a direction; found: {listed(top)[:200]}. Name the columns with 'time_column', "
        "'speed_column' and 'direction_column'; a table without a header needs one.",
        file.path,
    )


def _is_header(test: Callable[[list[str]], bool], keys: list[str]) -> bool:
    return sum(map(bool, keys)) >= 3 and test(keys)


def _joined(parts: dict[Path, Recorded], name: Path) -> Recorded:
    """The position and height are the latest that a file gives."""
    parts = dict(sorted(parts.items(), key=lambda part: part[1].series.time.max(), reverse=True))
    records = list(parts.values())
    series = _with_directions([record.series for record in reversed(records)])
    places = {path: record.lonlat for path, record in parts.items() if record.lonlat}
    lonlat = next(iter(places.values()), None)
    stations = list(dict.fromkeys(record.station for record in records if record.station))
    advice = "Give each station an entry of its own, with only its own files"
    if far := [path for path, at in places.items() if lonlat and metres_apart(at, lonlat) > NEAR]:
        cause = f"{far[0].name} and {next(iter(places)).name} are from different places"
        raise InputError(f"{cause}. {advice}.", name)
    alone = max(conflicting_share(record.series.time, record.series.speed) for record in records)
    if (share := conflicting_share(series.time, series.speed)) > alone + 0.1:
        cause = f"{share:.0%} of the rows of its files repeat a time with another speed"
        raise InputError(f"{cause}, as if from several stations. {advice}.", name)
    if len(stations) > 1:
        warn(
            f"{name}: the stations {listed(stations, 6)} are read as one. {advice}, if they differ."
        )
    heights = list(dict.fromkeys(record.height for record in records if record.height))
    if len(heights) > 1:
        warn(
            f"{name}: its files were measured at {listed(f'{z:g} m' for z in heights)}, and are "
            "read as one. Name only the files of one height."
        )
    read_as = " | ".join(dict.fromkeys(record.read_as for record in records))
    return Recorded(series, f"{read_as}; {len(parts)} files", lonlat, next(iter(heights), None))


def _with_directions(parts: list[Series]) -> Series:
    """As one. Some publishers give the directions in files of their own."""
    vanes = [part for part in parts if np.isnan(part.speed).all()]
    series = Series.joined([part for part in parts if not np.isnan(part.speed).all()] or vanes)
    if not vanes:
        return series
    vane = Series.joined(vanes)
    directions = pd.Series(vane.direction).groupby(vane.time).first().reindex(series.time)
    return replace(
        series, direction=np.where(np.isnan(series.direction), directions, series.direction)
    )
