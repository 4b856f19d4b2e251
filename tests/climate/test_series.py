import numpy as np
import pytest

from atlas.climate.series import Series, doubtful_months, histogram_of, screened
from atlas.climate.weibull import combine
from tests.scenes import weather


def series(frame):
    return Series(
        frame["time"].to_numpy("datetime64[s]"),
        frame["speed"].to_numpy(),
        frame["direction"].to_numpy(),
    )


def test_each_kind_of_bad_reading_is_counted_and_left_out():
    frame = weather()
    frame.loc[100:109, "speed"] = -999
    frame.loc[200:204, "direction"] = 999
    frame.loc[1000:1099, "speed"] = 3.333
    frame.loc[2000:2049, "direction"] = 123.45
    result = screened(series(frame.iloc[np.r_[:8760, 500:507]]))
    assert result.left_out == {"repeated times": 7, "missing values": 15, "stuck sensors": 150}
    assert result.recovery == pytest.approx(1 - 165 / 8760)
    assert result.season_bias < 0.03


def test_coarse_steps_leave_no_pattern_in_the_rose_or_the_fit():
    frame = weather(40_000)
    frame["direction"] = np.arange(40_000) % 16 * 22.5
    frame["speed"] = (frame["speed"] / 0.5144).round() * 0.5144
    histogram = histogram_of(series(frame), 12)
    np.testing.assert_allclose(histogram.frequency, 1 / 12, atol=2e-4)
    overall = combine(histogram.fit(), histogram.frequency)
    assert (overall.scale, overall.shape) == pytest.approx((8, 2), rel=0.006)


def test_calms_do_not_pile_up_in_the_north():
    frame = weather()
    before = histogram_of(series(frame), 12).frequency[0]
    frame.loc[frame["speed"] < 2.5, ["speed", "direction"]] = 0
    assert histogram_of(series(frame), 12).frequency[0] == pytest.approx(before, abs=0.005)


def test_an_offset_turns_the_rose():
    plain, turned = (histogram_of(series(weather()), 12, offset).frequency for offset in (0, 60))
    np.testing.assert_allclose(turned, np.roll(plain, 2), atol=1e-9)


def test_bad_months_are_named():
    frame = weather()
    assert doubtful_months(series(frame)) == {}
    frame.loc[frame["time"].dt.month == 3, "direction"] = np.random.default_rng(0).uniform(
        0, 360, 744
    )
    frame.loc[frame["time"].dt.month == 8, "speed"] *= 0.3
    assert list(doubtful_months(series(frame)).values()) == [["2021-03"], ["2021-08"]]
