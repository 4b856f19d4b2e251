"""ERA5's u and v at a point, as the Climate Data Store and xarray write them."""

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    table = file.table("(valid_)?time", "u100?", "v100?")
    if table is None:
        return None
    return Layout(
        "ERA5",
        table,
        time=(table.headings[table.column("valid_time", "time")],),
        clock="UTC",
        unit=file.options.unit or "m/s",
    )
