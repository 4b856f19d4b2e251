"""Carrying terrain on where its data end, with no false cliff or coast."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

_BLURS = (0, 2, 5, 12)  # pixels; the smoothing grows to these at twice their distance from data


def continued(fields: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fields with each unknown pixel given its nearest known values, and the distance to them.

    The distance is in pixels. Further out the values are smoothed, so that the ridges and shores
    that meet the data's edge do not run on for ever.
    """
    if not known.any():
        return fields, np.full(known.shape, np.inf, np.float32)
    distance, nearest = ndimage.distance_transform_edt(~known, return_indices=True)
    distance = distance.astype(np.float32)
    result = fields[:, nearest[0], nearest[1]]
    for field in result:
        if np.ptp(field):
            blurred = field
            for before, blur in pairwise(_BLURS):
                blurred = ndimage.gaussian_filter(
                    blurred, np.sqrt(blur**2 - before**2), mode="nearest", truncate=2.5
                )
                field += np.clip((distance / 2 - before) / (blur - before), 0, 1) * (
                    blurred - field
                )
    return result, distance
