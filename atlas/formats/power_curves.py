"""Power curves: WAsP's .wtg and .pow, the .pow of one value a line, and tables."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from atlas.base.errors import InputError
from atlas.base.limits import MAX_CURVE_POINTS, MAX_XML_BYTES
from atlas.base.warnings import warn
from atlas.climate.air import STANDARD_AIR_DENSITY
from atlas.energy.generic import GENERIC_TURBINES, generic_curve, is_generic
from atlas.energy.power_curve import PowerCurve
from atlas.formats.headers import read_table
from atlas.formats.numbers import NumberLines, parse_number
from atlas.formats.text import read_text
from atlas.formats.units import POWER_UNITS, SPEED_UNITS, speed_unit
from atlas.formats.xml import number, read_xml
from atlas.storage.paths import PathLike

BETZ_LIMIT = 16 / 27
LARGEST_RATING = 40_000.0  # kW
_SPEED = ("wind_speed", "speed", "ws", "wspd", "u", "v", "wind_speed_ms", "wind_speed_m_s")
_POWER = ("power_kw", "power", "power_w", "power_mw", "kw", "p", "power_output")


def load_power_curve(source: PathLike, rotor_diameter: float | None = None) -> PowerCurve:
    """From a file, or a generic turbine's name. A rotor diameter lets the unit be checked."""
    path = Path(source)
    if not path.exists():
        if is_generic(str(source)):
            return generic_curve(str(source))
        raise InputError(
            f"no such file. The built-in turbines are {', '.join(GENERIC_TURBINES)}.", path
        )
    curve = {".wtg": _read_wtg, ".pow": _read_pow}.get(path.suffix.lower(), _read_table)(path)
    return _checked(replace(curve, rotor_diameter=curve.rotor_diameter or rotor_diameter), path)


def _read_wtg(path: Path) -> PowerCurve:
    """The table nearest to the standard density, which holds the others."""
    root = read_xml(path)
    tables = list(root.iter("PerformanceTable"))
    if not tables:
        raise InputError(f"no <PerformanceTable> in <{root.tag}>: not a turbine file", path)
    name, diameter = root.get("Description") or path.stem, number(root, "RotorDiameter", path, 0)
    by_density: dict[float, PowerCurve] = {}
    for table in tables:
        density = number(table, "AirDensity", path, STANDARD_AIR_DENSITY)
        if density not in by_density:
            by_density[density] = _wtg_table(table, name, density, path)
    if len(tables) > len(by_density):
        warn(
            f"{path} has several tables for one air density, as for modes of operation. The first "
            "is used; for another, keep only that one in the file."
        )
    nearest = by_density.pop(min(by_density, key=lambda own: abs(own - STANDARD_AIR_DENSITY)))
    return replace(
        nearest, rotor_diameter=diameter or None, other_densities=tuple(by_density.values())
    )


def _wtg_table(table: Element, name: str, density: float, path: Path) -> PowerCurve:
    speeds, watts, thrust = (
        np.array([number(point, key, path, default) for point in table.iter("DataPoint")])
        for key, default in (("WindSpeed", None), ("PowerOutput", None), ("ThrustCoEfficient", 0))
    )
    curve = _checked(PowerCurve(name, speeds, watts / 1000, density, thrust), path)
    limits = table.find("StartStopStrategy")
    if limits is None:
        return curve
    cut_in, cut_out = (number(limits, n, path, 0) for n in ("LowSpeedCutIn", "HighSpeedCutOut"))
    return _running(curve, cut_in, cut_out or np.inf)


def _running(curve: PowerCurve, cut_in: float, cut_out: float) -> PowerCurve:
    """The curve between two speeds only."""
    speeds = np.unique(np.clip(curve.speeds, cut_in, cut_out))
    thrust = None if curve.thrust is None else np.interp(speeds, curve.speeds, curve.thrust)
    return replace(curve, speeds=speeds, power=curve.power_at(speeds), thrust=thrust)


def _read_pow(path: Path) -> PowerCurve:
    text = read_text(path, MAX_XML_BYTES).lstrip().split("\n")
    lines, name = NumberLines(path, text, 1), text[0].strip('" ')
    first = lines.line("the rotor's size")
    if len(first) == 1:
        # Rotor diameter, an unused value, cut-out and cut-in speeds; then kW at 1, 2, 3 m/s…
        _, cut_out, _ = (lines.row(1, "the cut-out and cut-in speeds")[0] for _ in range(3))
        count = lines.count(np.floor(cut_out), "speeds", 60)
        power = np.array([lines.row(1, f"the power at {u + 1} m/s")[0] for u in range(count)])
        return PowerCurve(name, np.arange(1.0, count + 1), power, rotor_diameter=first[0])
    # Hub height and rotor diameter; factors to m/s and to W; then speed, power and thrust.
    speed_factor, power_factor = lines.row(2, "the factors on speed and power", spare=True)
    rows: list[list[float]] = []
    while not lines.at_end() and (not rows or parse_number(lines.next_word()) is not None):
        rows.append([*lines.line("a speed and a power"), np.nan, np.nan][:3])
        if np.isnan(rows[-1][1]):
            raise lines.error("expected a speed and a power; the file may have been cut short")
    speeds, power, thrust = np.reshape(rows, (-1, 3)).T
    stated = re.search(r"density\D{0,4}([01][.,]\d+)", "\n".join(text[:4]), re.IGNORECASE)
    density = float(stated[1].replace(",", ".")) if stated else STANDARD_AIR_DENSITY
    power = power * power_factor / 1000
    return PowerCurve(name, speeds * speed_factor, power, density, np.nan_to_num(thrust), first[1])


def _read_table(path: Path) -> PowerCurve:
    table = read_table(path, _SPEED, _POWER)
    speed, power = table.column(*_SPEED), table.column(*_POWER)
    unit = table.unit(power) or table.keys[power].rpartition("_")[2]
    if table.unit(power) and unit not in POWER_UNITS:
        raise InputError(f"the unit of '{table.headings[power]}' must be W, kW or MW", path)
    speeds = table.numbers(speed) * SPEED_UNITS[speed_unit(table.headings[speed]) or "m/s"]
    values = table.numbers(power) * POWER_UNITS.get(unit, 1.0)
    if unit not in POWER_UNITS and values.max() < 25:
        raise InputError(
            f"the power reaches only {values.max():g}: is it in MW? Call the column 'power_mw' or "
            "'power_kw'.",
            path,
        )
    thrust = table.find("thrust_coefficient", "ct", "thrust")
    order = np.argsort(speeds, kind="stable")
    coefficients = None if thrust is None else np.nan_to_num(table.numbers(thrust, True))[order]
    return PowerCurve(path.stem, speeds[order], values[order], thrust=coefficients)


def _checked(curve: PowerCurve, path: Path) -> PowerCurve:
    speeds = curve.speeds.copy()
    if not 2 <= len(speeds) <= MAX_CURVE_POINTS:
        raise InputError(
            f"a power curve needs 2 to {MAX_CURVE_POINTS:,} points, not {len(speeds)}", path
        )
    speeds[1:] += 1e-6 * (np.diff(speeds) == 0)  # a step, as at the cut-out speed
    if speeds[0] < 0 or (np.diff(speeds) <= 0).any():
        raise InputError("the wind speeds must rise from row to row", path)
    if curve.rated <= 0 or not 0.5 <= curve.air_density <= 1.6:
        raise InputError("the power is never above zero, or the air density is not in kg/m³", path)
    if speeds[np.argmax(curve.power >= curve.rated / 2)] > 16:
        raise InputError(
            "half the rated power needs over 16: the speeds are probably not in m/s", path
        )
    if curve.rated > LARGEST_RATING:
        raise InputError(f"the power reaches {curve.rated:,.0f} kW: is it in W, not kW?", path)
    if curve.rotor_diameter:
        wind = (
            0.5e-3
            * curve.air_density
            * np.pi
            * curve.rotor_diameter**2
            / 4
            * np.maximum(speeds, 6) ** 3
        )
        efficiency = (curve.power / wind).max()
        if not 0.03 < efficiency < 2 * BETZ_LIMIT:
            likely = "W, not kW" if efficiency > 1 else "MW, not kW"
            cause = f"{curve.rated:g} kW cannot be right for a {curve.rotor_diameter:g} m rotor"
            raise InputError(f"{cause}: is the power in {likely}?", path)
    thrust = curve.thrust if curve.thrust is not None and curve.thrust.any() else None
    return replace(curve, speeds=speeds, thrust=thrust)
