"""Where a power curve ends, and files that hold several."""

import numpy as np
import pytest

import atlas
from atlas import InputError
from atlas.base.warnings import collected_messages
from atlas.formats.power_curves import load_power_curve
from atlas.formats.turbines import read_fleet

PITCH = [(3, 0), (8, 400), (12, 900)]
STALL = [(3, 0), (8, 400), (13, 900), (15, 860), (16, 820)]
WIDE = (
    ",turbine_type,0.0,3.0,7.5,8.0,12.0,20.0,25.0,30.0\n"
    "0,A-50/900,0,0,,400000,900000,900000,900000,\n"
    "1,B #2,,0,500000.5,,1200000,1200000,,\n"
)
COEFFICIENTS = "turbine_type,3,8,12,25\nA-50/900,0,0.45,0.35,0.04\nB #2,0,0.47,0.33,0.05\n"


def table(points, title=""):
    return title + "wind_speed,power_kw\n" + "".join(f"{u},{p}\n" for u, p in points)


def load(folder, text, name="a.csv"):
    (folder / name.partition("#")[0]).write_text(text)
    with collected_messages() as said:
        curve = load_power_curve(f"{folder}/{name}")
    return curve, " ".join(said.warnings), " ".join(said.notes)


@pytest.mark.parametrize(
    ("text", "cut_out", "power", "warning", "note"),
    [
        (table([*PITCH, (14.5, 900)]), 25, 900, "too early for a cut-out", ""),
        (table(STALL), 25, 820, "too early for a cut-out", ""),
        (table(PITCH), 25, 900, "still rising", ""),
        (table([*PITCH, (18, 900)]), 18, 900, "taken as its cut-out", ""),
        (table([*PITCH, (20, 900)]), 20, 900, "", "taken as its cut-out"),
        (table([*PITCH, (25, 900)]), 25, 900, "", ""),
        (table([*PITCH, (15, 900), (15, 0)]), 15, 900, "", ""),
        (table([*PITCH, (15, 900)], "Cut-out wind speed: 22 m/s\n"), 22, 900, "", "of 22 m/s"),
        (table([*PITCH, (25, 900)], "Cut-out (m/s),20\n"), 20, 900, "", ""),
        (table([*PITCH, (15, 900)], "Cut-out (mph),35\n"), 25, 900, "too early", ""),
    ],
)
def test_where_a_table_ends(tmp_path, text, cut_out, power, warning, note):
    curve, warned, noted = load(tmp_path, text)
    assert curve.power_at([cut_out - 0.01, cut_out + 0.01]).tolist() == [power, 0]
    assert curve.is_stall_regulated == (power == 820)
    assert warning in warned and note in noted
    assert (bool(warned), bool(noted)) == (bool(warning), bool(note))


@pytest.mark.parametrize(("stated", "cut_out"), [(22, 22), (15, 15), (None, 25), (99, 25)])
def test_each_table_of_a_wtg_runs_to_its_cut_out(tmp_path, stated, cut_out):
    body = f'<StartStopStrategy HighSpeedCutOut="{stated}"/>' * bool(stated) + "".join(
        f'<DataPoint WindSpeed="{u}" PowerOutput="{p}e3" ThrustCoEfficient="0.4"/>'
        for u, p in [*PITCH, (15, 900)]
    )
    tables = (f'<PerformanceTable AirDensity="{d}">{body}</PerformanceTable>' for d in (1.225, 1))
    curve, warned, _ = load(tmp_path, f"<T>{''.join(tables)}</T>", "a.wtg")
    assert curve.speeds[-1] == curve.other_densities[0].speeds[-1] == cut_out
    assert curve.thrust[-1] == pytest.approx(0.4 * (15 / cut_out) ** 3)
    assert ("HighSpeedCutOut" in warned) == (cut_out == 25)


@pytest.mark.parametrize("name", ["A-50/900", "a 50 900"])
def test_a_row_of_a_wide_table(tmp_path, name):
    curve, warned, _ = load(tmp_path, WIDE, f"a.csv#{name}")
    assert curve.name == "A-50/900" and not warned
    assert curve.power_at([7.5, 25, 26]) == pytest.approx([360, 900, 0])


def test_a_hash_in_the_folder_and_in_the_name(tmp_path):
    (tmp_path / "site #1").mkdir()
    assert load(tmp_path / "site #1", WIDE, "a.csv#B #2")[0].rated == 1200


def test_units_of_a_wide_table(tmp_path):
    text = "turbine_type{};3;1,25E+01;25\nA;0;900;900\n"
    curve, warned, _ = load(tmp_path, text.format(""))
    assert curve.rated == 0.9 and "read in W" in warned
    curve, warned, _ = load(tmp_path, text.format(" (kW)"))
    assert curve.rated == 900 and curve.speeds[1] == 12.5 and not warned


def test_curves_below_each_other(tmp_path):
    head = "type,wind_speed,power_kw\n"
    text = head + "a,3,0\na,12,900\na,25,900\nb,3,0\nb,12,500\nb,25,500\n"
    assert load(tmp_path, text, "a.csv#b")[0].power.tolist() == [0, 500, 500]
    remarks = head + "measured,3,0\nmeasured,12,900\nguessed,20,900\nguessed,25,900\n"
    assert len(load(tmp_path, remarks)[0].speeds) == 4


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (WIDE, "", r"2 power curves.*'a.csv#A-50/900'.*A-50/900, B #2"),
        (WIDE, "#A-50/800", "Did you mean 'A-50/900'"),
        (WIDE + "2,A 50 900,0,0,,1,1,1,1,\n", "#a50900", "2 power curves like"),
        (WIDE + "2,B #2,0,0,,1,1,1,1,\n", "#B #2", "line 4: 'B #2' is also on line 3"),
        (WIDE.replace("400000", "4OO"), "#A-50/900", "line 2: the power at 8 m/s is '4OO'"),
        (WIDE + "2,C\n", "#C", "curve 'C': a power curve needs 2"),
        (WIDE + "2,C,0,0,,0.4,0.3,0.1,0.1,\n", "#C", "curve 'C': .* power coefficients"),
        (COEFFICIENTS, "", "power coefficients"),
        (COEFFICIENTS.replace(",0.", ","), "#A-50/900", "power coefficients"),
        (table(PITCH), "#B", "no power curve 'B'"),
    ],
)
def test_a_curve_that_cannot_be_chosen(tmp_path, text, name, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text, f"a.csv{name}")


def test_a_register_chooses_by_name(tmp_path):
    def read(*curves):
        (tmp_path / "fleet.csv").write_text(
            "id,x,y,hub_height,rotor_diameter,rated_kw,power_curve,kwh_2020\n"
            + "".join(f"{n},50{n}000,62e5,60,55,900,{c},2e6\n" for n, c in enumerate(curves))
        )
        return read_fleet(tmp_path / "fleet.csv", "EPSG:32632")

    folder = tmp_path / "power_curves"
    folder.mkdir()
    (folder / "all.csv").write_text(WIDE)
    (folder / "cp.csv").write_text(COEFFICIENTS)
    (folder / "own.csv").write_text(table(STALL))
    fleet, _, files = read("power_curves\\all.csv#B #2", "A-50/900", "own")
    assert [curve.name for curve in fleet.curves] == ["B #2", "A-50/900", "own"]
    assert [file.name for file in files] == ["all.csv", "all.csv", "own.csv"]
    with pytest.raises(InputError, match=r"line 3: .* Did you mean 'A-50/900'.* from cp.csv"):
        read("own", "A-50/90")
    (folder / "more.csv").write_text(WIDE)
    with pytest.raises(InputError, match=r"line 2: several .*all.csv#B #2' or .*more.csv#B #2'"):
        read("B #2")


def test_commands_choose_by_name_and_warn(island_atlas, tmp_path, windatlas):
    def query(turbine):
        return atlas.query(island_atlas, lon=7.4, lat=56.22, turbine=tmp_path / turbine)

    (tmp_path / "all.csv").write_text(WIDE)
    (tmp_path / "short.csv").write_text(table([*PITCH, (14, 900)]))
    whole, short = query("all.csv#A-50/900"), query("short.csv")
    assert short.production.aep == pytest.approx(whole.production.aep)
    assert len(short.warnings) == len(whole.warnings) + 1
    chosen = f"{tmp_path}/all.csv#B #2"
    refused = windatlas("export", island_atlas, "-o", tmp_path / "all.csv", "--turbine", chosen)
    assert refused.status == 2 and (tmp_path / "all.csv").read_text() == WIDE


@pytest.mark.reference
def test_the_reference_curves(reference):
    folder = reference / "station_files/made_up"
    short, whole = (
        load_power_curve(folder / f"curve_{n}.csv") for n in ("stops_early", "to_cut_out")
    )
    np.testing.assert_array_equal([short.speeds, short.power], [whole.speeds, whole.power])
    assert load_power_curve(folder / "oedb_wide.csv#X-3000").power_at(10) == 2000
