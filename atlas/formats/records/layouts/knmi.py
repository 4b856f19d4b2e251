"""KNMI's hourly data, from its yearly archives or its script service. By the files' legend."""

import re
from dataclasses import replace

import numpy as np

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout

_PLACE = re.compile(r"^#\s*(\d{3}):?\s+(-?\d+\.\d+)\s+(\d+\.\d+)", re.MULTILINE)


def recognise(file: RecordFile) -> Layout | None:
    if file.table("stn", "yyyymmdd", "ddvec|fg", keep="stn"):
        raise file.refusal("KNMI's daily file", "the hourly one, uurgeg")
    if file.table("date", "time", "qdd", "qup", keep="date"):
        raise file.refusal("KNMI's potential wind, already corrected for exposure", "uurgeg")
    table = file.table("stn", "yyyymmdd", "hh?", keep="dd|f[hfx]")
    if table is None:
        return None
    station = table.column("stn")
    places = {match[0]: match[1:] for match in _PLACE.findall(table.preamble)}
    if places:
        index, numbers = table.distinct(station)
        lon, lat = np.array([places.get(number, ("", "")) for number in numbers], object)[index].T
        table = table.with_columns({"lon": lon, "lat": lat})
    return Layout(
        "KNMI hourly",
        replace(table, headings=[heading.lstrip("# ") for heading in table.headings]),
        time=("YYYYMMDD", "HH" if "hh" in table.keys else "H"),
        clock="UTC",
        speeds=("FH", "FF"),  # the hour's mean, and its last ten minutes'
        directions=("DD",),
        unit="m/s",
        speed_factor=0.1,
        no_direction=(0, 990),
    )
