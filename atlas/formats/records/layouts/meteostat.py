"""Meteostat's hourly data, in km/h: its bulk files, old and new, and its library's tables."""

import re

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout, flags_in

_OLD_ROW = re.compile(r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}")
_OLD_BULK = (
    *("date", "hour", "temp", "dwpt", "rhum", "prcp", "snow"),
    *("wdir", "wspd", "wpgt", "pres", "tsun", "coco"),
)


def recognise(file: RecordFile) -> Layout | None:
    if file.table("tavg", "wdir", "wspd"):
        raise file.refusal("Meteostat's daily data", "the hourly")
    table = (
        file.without_header(_OLD_BULK)
        if _OLD_ROW.fullmatch(file.first_line)
        else file.table("wdir", "wspd", "coco|wspd_source|rhum")
    )
    if table is None:
        return None
    return Layout(
        "Meteostat",
        table,
        clock="UTC",
        speeds=("wspd",),
        directions=("wdir",),
        unit=file.options.unit or "km/h",  # its library converts, and keeps the headings
        flags=flags_in("{}_source", ".*(forecast|mosmix|model).*"),
    )
