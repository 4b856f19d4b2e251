"""NASA POWER's hourly data. By the files' own header."""

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    if not file.first_line.startswith("-BEGIN HEADER-"):
        return None
    table = file.table("year", "mo", "dy", "hr")
    if table is None:
        return None
    return Layout(
        "NASA POWER",
        table,
        clock="UTC" if " in UTC" in table.preamble else "local solar time",
        unit="m/s",
        missing=(-999,),
    )
