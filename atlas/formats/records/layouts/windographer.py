"""Windographer's text export. The columns' names are the user's own."""

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    table = file.table("date_time") if "Windographer" in file.first_line else None
    if table is None:
        return None
    return Layout("Windographer", table, missing=(9999,))
