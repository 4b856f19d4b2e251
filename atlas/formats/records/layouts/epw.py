"""EnergyPlus weather files, .epw: eight header lines, then a row for each hour."""

import numpy as np

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout
from atlas.formats.records.places import as_lonlat

_HEADINGS = (
    *("year", "month", "day", "hour", "minute", *map(str, range(15))),
    *("direction", "speed", "cover", *map(str, range(15, 40))),
)


def recognise(file: RecordFile) -> Layout | None:
    if not file.first_line.upper().lstrip('"').startswith("LOCATION"):
        return None
    rows = file.sheets[0]
    names = [row[0].upper() for row in rows.cells[:20]]
    if "DATA PERIODS" not in names:
        return None
    table = file.without_header(_HEADINGS, names.index("DATA PERIODS") + 1, "[a-z]+")
    table.check(
        table.where(table.column("cover"), bool),
        "the row has too few fields; the file may have been cut short",
    )
    # An hour's row has the number of the hour's end, and a minute of 0 or 60.
    hours = np.clip(table.numbers(table.column("hour")), 1, 24) - 1
    minutes = np.clip(table.numbers(table.column("minute")), 0, 60) % 60
    clock = [f"{hour:.0f}:{minute:02.0f}" for hour, minute in zip(hours, minutes, strict=True)]
    place = ["", "", "", *",".join(rows.cells[0]).rstrip(",").split(",")]
    return Layout(
        "EnergyPlus weather",
        table.with_columns({"time of day": clock}),
        time=("year", "month", "day", "time of day"),
        unit="m/s",
        lonlat=as_lonlat(place[-3], place[-4]),
        typical_year=True,
    )
