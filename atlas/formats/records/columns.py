"""Which columns are the mean wind, by their names and the heights in them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from atlas.base.errors import InputError, listed
from atlas.base.limits import MIN_HEIGHT
from atlas.base.warnings import warn
from atlas.formats.records.layout import Layout
from atlas.formats.records.record import SeriesOptions
from atlas.formats.table import MISSING, Table, column_key
from atlas.formats.units import METRES

_SPEED = re.compile(
    r"wind_?speed|(^|_)(w?spe?e?d|ws|ff|wind_?spd|(wind_?)?vel(ocity|ocidade?)?|anem\w*|sknt|sped"
    r"|vindhastig(hed|het)|middelvind|windgeschwindigkeit|windsnelheid|vitesse)(\d|_|$)"
)
_DIRECTION = re.compile(
    r"wind_?direction|(^|_)(w?dir(ection|ecci[oó]n|e[cç][aã]o)?|wd|dd|wind_?(dir|deg|bearing)|vane"
    r"|drct|vindretning|vindriktning|windrichtung|windrichting)(\d|_|$)"
)
_COMPONENT = re.compile(r"(\d+m?_|wind_)?u(\d+m?|_\d+m?|_?wi?nd\w*|_component\w*|grd\w*)?")
_STATISTIC = re.compile(
    r"(std|stde?v|stddev|sd|max|min|gust|_ti|sigma|flag|qc)(\d*m?$|_)|^(max|min)|(max|min)wind"
    r"|(?<!au)gust|mxg|peak|m[aá]xi|minim|deviation|dispersion|variance|turbulen|böe|boeen|spitze|rafale"
    r"|rajada|racha|r[aá]faga|raffic|stoot|stød|byvind|vindkast|h[øoö]e?[jyg]e?ste?|höchst"
    r"|(^|_)(gst|mx|t?mx|tmn|máx|maks\w*|pk|boe|raj|highest|dev|sig|ti|sd\d)(\d+m?)?(_|$)"
)
_OTHER_QUANTITY = re.compile(
    r"(^|_)(q|quality|code|count|unit|source|status|vertical|vert|waves?|swell"
    r"|rotor|generator|sound|availability|shear|veer|w_m2)(_|$)"
)
_DOUBTFUL = re.compile(r"(^|_)(hi|high|mn|id|type|current|height|temp|temperature)(_|$)")
"""Such a column is taken only where there is no other."""
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,3}(?:[.,]\d+)?|(?<=[_ ])\d{2,3}_\d)[ _]?"
    r"(m(?![a-z]|[/_]s(?![a-z]))|M(?![A-Za-z/])|m(?=agl|avg|et[er]{2})|ft(?![a-z/]))"
)


@dataclass(frozen=True)
class WindColumns:
    """A speed and a direction, or the components towards the east and the north."""

    first: int
    second: int
    components: bool = False


def has_wind(keys: list[str], options: SeriesOptions) -> bool:
    """Whether a row could be the header."""

    def has(named: str | None, pattern: re.Pattern[str]) -> bool:
        return column_key(named) in keys if named else any(map(pattern.search, keys))

    if options.u_column:
        return column_key(options.u_column) in keys
    polar = has(options.speed_column, _SPEED) and has(options.direction_column, _DIRECTION)
    return polar or bool(_component_pairs(keys))


def is_statistic(heading: str) -> bool:
    """Whether a heading names a gust, an extreme or a spread, in its brackets too."""
    words = re.sub(r"(?<![a-z\d])(1|2|5|10|15|20|30|60)_?min(?![a-z])", "period", _words(heading))
    return bool(_STATISTIC.search(words) or re.search(r"[a-z](std|sd|max)_", words + "_"))


def height_in(heading: str) -> float | None:
    """Metres, as in 'Spd80mN', 'wind_speed_100m', 'Speed 33 ft' or 'u100'."""
    match = _HEIGHT.search(heading) or re.fullmatch(r"[uv](10|100)(\W.*)?", heading)
    if match is None:
        return None
    height = float(re.sub("[,_]", ".", match[1])) * METRES["ft" if match[2] == "ft" else "m"]
    return round(height, 1) if height >= MIN_HEIGHT else None


def wind_columns(layout: Layout, options: SeriesOptions, time: list[int]) -> WindColumns:
    table = layout.table
    if options.u_column and options.v_column:
        return WindColumns(table.named(options.u_column), table.named(options.v_column), True)
    speeds = _candidates(layout, options.speed_column, layout.speeds, _SPEED, time)
    directions = _candidates(layout, options.direction_column, layout.directions, _DIRECTION, time)
    pairs = _component_pairs(table.keys)
    if pairs and not (speeds and directions) and not options.speed_column:
        east = _at_height(table, list(pairs), options.height, "u")
        return WindColumns(east, pairs[east], True)
    speed = _at_height(table, speeds, options.height, "speed")
    if is_statistic(table.headings[speed]):
        warn(
            f"{table.path}: 'speed_column' names '{table.headings[speed]}', which looks like a "
            "gust, an extreme or a deviation. If so, name the mean speed's column instead."
        )
    number = re.findall(r"\d+", table.keys[speed])
    twins = [c for c in directions if number and re.findall(r"\d+", table.keys[c]) == number]
    # Some files have the direction twice, in degrees and in compass points.
    first = {table.headings[c]: c for c in reversed(_well_filled(table, twins or directions))}
    directions = sorted(first.values())
    height = height_in(table.headings[speed]) or options.height
    return WindColumns(speed, _at_height(table, directions, height, "direction"))


def _component_pairs(keys: list[str]) -> dict[int, int]:
    partners = {
        column: re.sub(r"(?<![a-z])u", "v", key, count=1)
        for column, key in enumerate(keys)
        if _COMPONENT.fullmatch(key) and not _STATISTIC.search(key)
    }
    return {column: keys.index(key) for column, key in partners.items() if key in keys}


def _candidates(
    layout: Layout, named: str | None, known: Sequence[str], like: re.Pattern[str], time: list[int]
) -> list[int]:
    table = layout.table
    if named:
        return [table.named(named)]
    found = [column for name in known if (column := table.find(name)) is not None]
    if found:
        return _well_filled(table, found, layout.missing)[:1]
    gusts = {"ff10", "ff3"}  # side by side, they are the gusts of ten minutes and of three hours
    found = [
        column
        for column, (key, heading) in enumerate(zip(table.keys, table.headings, strict=True))
        if like.search(key)
        and re.search(layout.only, heading, re.IGNORECASE)
        and not (is_statistic(heading) or _OTHER_QUANTITY.search(_words(heading)) or column in time)
        and not (key in gusts and gusts.issubset(table.keys))
    ]
    return [column for column in found if not _DOUBTFUL.search(table.keys[column])] or found


def _words(heading: str) -> str:
    """As its key, but with what stands in brackets."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def _well_filled(table: Table, columns: list[int], missing: Collection[object] = ()) -> list[int]:
    """Without the columns that are mostly empty where another is not."""
    if len(columns) < 2:
        return columns
    filled = [
        table.where(column, lambda cell: cell.lower() not in MISSING and cell not in missing).sum()
        for column in columns
    ]
    return [column for column, n in zip(columns, filled, strict=True) if 2 * n >= max(filled)]


def _at_height(table: Table, found: list[int], height: float | None, what: str) -> int:
    """The one column, or the one at the height. A vane may be a little above or below it."""
    key = "'u_column' and 'v_column'" if what == "u" else f"'{what}_column'"
    if not found:
        raise InputError(
            f"no column looks like the mean {what} among {listed(table.headings)}. Name one with "
            f"{key}, or the wind's components with 'u_column' and 'v_column'.",
            table.path,
        )
    heights = {column: height_in(table.headings[column]) for column in found}
    if len(found) > 1 and height is not None:
        off = {column: abs(own - height) for column, own in heights.items() if own}
        reach = max(0.5, height * (0.3 if what == "direction" else 0.02))
        nearest = [c for c in off if off[c] == min(off.values()) <= reach]
        bare = rf"(?<![\d.]){height:g}(\.0*)?(?!\.?\d)"
        numbered = [c for c in found if not heights[c] and re.search(bare, table.headings[c])]
        chosen, *others = _well_filled(table, nearest or numbered or found)
        unnumbered = [c for c in found if not re.search(r"\d", table.keys[c])]
        rivals = others if nearest else unnumbered
        if nearest or (numbered and not others):
            if rivals:
                warn(
                    f"{table.path}: '{table.headings[chosen]}' is taken as the {what} at "
                    f"{height:g} m, and not {listed(repr(table.headings[c]) for c in rivals)}. "
                    f"Say which it is with {key}."
                )
            return chosen
    if len(found) > 1:
        by_height = ", or give its 'height'" if all(heights.values()) else ""
        names = listed(table.headings[column] for column in found)
        cause = f"several columns could be the {what}: {names}. Name one with {key}{by_height}."
        raise InputError(cause, table.path)
    return found[0]
