"""Units as people write them in headings."""

import re

SPEED_UNITS = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704}
_SPEED_SPELLINGS = {
    "km/h": r"km[/_ ]?hr?|kph|kmph|km h-1|kilomet\w+\W+(per\W+)?hour",
    "knots": r"knots?|kno[bp]|kts?|kn|sknt",
    "mph": r"mph|miles\W+(per\W+)?hour",
    "m/s": r"m[/_ ]s(ec)?|ms-1|m s-1|mps|(?<!\d)ms|met(re|er)s?\W+(per\W+)?sec(ond)?",
}
ENERGY_UNITS = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}  # to kWh
POWER_UNITS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}  # to kW


def speed_unit(text: str) -> str | None:
    """The key of SPEED_UNITS that a heading names, if any."""
    for unit, spellings in _SPEED_SPELLINGS.items():
        if re.search(rf"(?<![a-z])({spellings})(?![a-z])", text.lower()):
            return unit
    return None
