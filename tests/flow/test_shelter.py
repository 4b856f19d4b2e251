import numpy as np
import pytest
import shapely

from atlas.flow.shelter import Obstacles, shelter_factors


def factors(shapes, porosity=0.0):
    count = len(shapes)
    return shelter_factors(
        Obstacles(np.array(shapes), np.full(count, 10.0), np.full(count, porosity)), 10, 0.03, 12
    )


def test_a_ring_gives_pereras_deficit():
    # 20 heights behind a wall, at its own height: η = (0.32 · 20 / ln 333)^−0.47 = 0.9555.
    expected = 9.8 / 20 * 0.9555 * np.exp(-0.67 * 0.9555**1.5)
    ring = shapely.Point(0, 0).buffer(200, quad_segs=90).exterior
    np.testing.assert_allclose(1 - factors([ring]), expected, rtol=2e-3)
    np.testing.assert_allclose(1 - factors([ring], 0.5), expected / 2, rtol=2e-3)


def test_a_house_shelters_only_the_wind_that_passes_it():
    found = factors([shapely.box(-210, -20, -200, 20)])
    assert 0.85 < found[9] < 0.95
    np.testing.assert_allclose(np.delete(found, 9), 1)


def test_two_walls_close_together_count_as_about_one():
    first, second = (shapely.LineString([(x, -900), (x, 900)]) for x in (-200, -202))
    assert factors([first, second])[9] == pytest.approx(factors([first])[9], abs=0.01)
