"""Environment Canada's hourly data, in English or French, or from GeoMet. By its glossary."""

from dataclasses import replace

from atlas.formats.records.file import RecordFile
from atlas.formats.records.layout import Layout


def recognise(file: RecordFile) -> Layout | None:
    if table := file.table("climate_identifier", "utc_date", "wind_speed", keep="wind_dir.*|[xy]"):
        names = {"x": "longitude", "y": "latitude"}
        table = replace(table, headings=[names.get(h, h) for h in table.headings])
    else:
        table = file.table("date_(time|heure)", "wind_spd_flag|vit_du_vent_indicateur")
    if table is None:
        return None
    stamp = table.headings[table.column("utc_date", "date_time", "date_heure")]
    return Layout(
        "Environment Canada",
        table,
        time=(stamp,),
        clock="UTC" if "UTC" in stamp else "local standard time",
        speeds=("wind_spd", "vit_du_vent", "wind_speed"),
        directions=("wind_dir", "dir_du_vent", "wind_direction"),
        unit="km/h",
        direction_unit="tens",
        missing=("ND",),
        no_direction=(0,),
        station=next((key for key in table.keys if key.startswith("climate_id")), None),
    )
