"""NOAA's buoys and coastal stations: standard and continuous winds, of any year.

By the National Data Buoy Center's description of its measurements.
"""

from dataclasses import replace

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    header = file.header(lambda keys: keys[1:4] == ["mm", "dd", "hh"] and _is_wind(keys))
    if header is None:
        return None
    table = file.below(*header)
    time = [
        heading.split()[0].lstrip("#") for heading in table.headings[: 4 + (table.keys[4] == "mm")]
    ]
    return Layout(
        "NOAA NDBC",
        replace(table, headings=time + table.headings[len(time) :]),
        time=tuple(time),
        clock="UTC",
        speeds=("WSPD", "SPD"),
        directions=("WDIR", "WD", "DIR"),
        unit="m/s",
        missing=("MM",),
        no_speed=(99,),
        no_direction=(999,),
    )


def _is_wind(keys: list[str]) -> bool:
    return keys[0] in ("yy", "yyyy") and bool(
        {"wspd", "spd"} & set(keys) and {"gst", "gsp"} & set(keys)
    )
