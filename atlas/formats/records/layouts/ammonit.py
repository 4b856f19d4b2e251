"""Ammonit's Meteo-40: headings of sensor;quantity;statistic, and its settings under the table."""

import re

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout
from atlas.formats.records.places import place_in_text


def recognise(file: RecordFile) -> Layout | None:
    table = file.table("date_time", ".+_wind_speed_avg")
    if table is None or not any(";wind_speed;" in heading for heading in table.headings):
        return None
    zone = re.search(r"^timezone=(\S+)", table.footer, re.MULTILINE)
    return Layout(
        "Ammonit",
        table,
        clock=zone[1] if zone else None,
        only=";wind_(speed|direction);avg",
        unit="m/s",
        lonlat=place_in_text(table.footer),
    )
