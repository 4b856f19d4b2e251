"""Time zones, by their name or by their offset from UTC."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", re.IGNORECASE)


def time_zone(name: str) -> tzinfo:
    """For 'UTC', 'UTC-03:30' or 'Europe/Dublin'. ValueError for any other."""
    if name.upper() in ("UTC", "GMT"):
        return timezone(timedelta())
    if match := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(ahead if match[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f'\'{name}\' is not a time zone; write it like "UTC+1" or "Europe/Dublin"'
        ) from None


def zone_name(hours: float | None) -> str | None:
    """For a clock that is so many hours ahead of UTC."""
    if hours is None or abs(hours) > 14:
        return None
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    return f"UTC{'-' if hours < 0 else '+'}{whole:02}:{minutes:02}" if hours else "UTC"
