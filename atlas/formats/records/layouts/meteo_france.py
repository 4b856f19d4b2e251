"""Météo-France's hourly and SYNOP data. A file may hold a whole département."""

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout, flags_in

_STATIONS = ("num_poste", "poste", "numer_sta")


def recognise(file: RecordFile) -> Layout | None:
    if file.table("num_poste|poste", "ffm", keep="ffm"):
        raise file.refusal("Météo-France's daily file", "the hourly one")
    keep = "q?ff|q?dd|lat|lon"
    table = file.table("|".join(_STATIONS), "aaaammjjhh|date", "ff", "dd", keep=keep)
    if table is None:
        return None
    station = table.column(*_STATIONS)
    overseas = table.keys[station] != "numer_sta" and table.cells[0, station][:2] in ("97", "98")
    return Layout(
        "Météo-France",
        table,
        time=(table.headings[table.column("aaaammjjhh", "date")],),
        clock="local time" if overseas else "UTC",
        speeds=("FF",),
        directions=("DD",),
        unit="m/s",
        missing=("mq",),
        no_direction=(0,),
        flags=flags_in("Q{}", "2"),
        station=table.headings[station],
    )
