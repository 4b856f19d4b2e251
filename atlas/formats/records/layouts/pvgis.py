"""PVGIS's typical year, whose months come from different years."""

import re

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    table = file.table("time", "ws10m", "wd10m", "t2m")
    if table is None or not re.fullmatch(r"\d{8}:\d{4}", table.cells[0, table.column("time")]):
        return None
    return Layout("PVGIS", table, clock="UTC", unit="m/s", typical_year=True)
