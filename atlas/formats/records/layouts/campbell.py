"""Campbell Scientific's TOA5: rows of names, units and statistics, which are the user's own."""

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    if not file.first_line.lstrip('"').startswith("TOA5"):
        return None
    table = file.table("timestamp")
    if table is None:
        return None
    return Layout("Campbell TOA5", table, time=("TIMESTAMP",), missing=(-7999, 7999))
