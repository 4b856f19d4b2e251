"""Means of a raster over the pixels of another grid, straight from its codes and a table.

Each pixel of the grid takes a box of its own size, square to the raster's rows and columns. The
raster's pixels count by the area that they have in the box.
"""

import numpy as np

from atlas.base.simd import LANES, kernel, load, repeated, store

BANDS = 4
_WORD = 8  # bytes
_RUN = 32  # pixels of a row that are passed over at once, if they miss a piece


class BoxMeans:
    """Four bands, to which a raster is added piece by piece. What no piece covers counts as 0."""

    def __init__(self, positions: np.ndarray, nearest: bool) -> None:
        """`positions` are the `source_positions` of the grid with a rim of one pixel.

        With `nearest`, a pixel takes the one under its centre, as suits a coarser raster.
        """
        self._centres = np.ascontiguousarray(positions[:, 1:-1, 1:-1])
        self.bands = np.zeros((BANDS, *self._centres.shape[1:]), np.float32)
        if nearest:
            np.floor(self._centres, out=self._centres)
            self._centres += 0.5
            self._sides = np.ones(2, np.float32)
            return
        few = positions[:, :: max(1, positions.shape[1] // 4), :: max(1, positions.shape[2] // 4)]
        north, east = (
            np.diff(few, axis=axis)[:, : few.shape[1] - 1, : few.shape[2] - 1]
            / max(1, positions.shape[axis] // 4)
            for axis in (1, 2)
        )
        self._sides = np.median(np.hypot(north, east), (1, 2)).astype(np.float32)

    def add(self, codes: np.ndarray, table: np.ndarray, row: int, column: int) -> bool:
        """Add the piece that starts at a row and column. `table` has the bands by code.

        Returns whether all the codes that were met had numbers in their first band.
        """
        flat = np.zeros(table.size + LANES, np.float32)
        flat[: table.size].reshape(table.shape)[...] = table
        # Land cover comes in runs, so the codes are also looked at eight bytes at a time.
        line = np.empty(codes.size + _WORD, codes.dtype)
        line[: codes.size].reshape(codes.shape)[...] = codes
        line[codes.size :] = 0
        words = np.ndarray(codes.size, np.uint64, line, strides=line.strides)
        ones = np.ones(_WORD // codes.itemsize, codes.dtype).view(np.uint64)[0]
        box = np.array([row, column, *codes.shape])
        return _add_boxes(line, words, ones, flat, box, self._centres, self._sides, self.bands)


@kernel
def _shared(low: np.float32, high: np.float32, start: int, stop: int) -> np.float32:
    return min(high, np.float32(stop)) - max(low, np.float32(start))


@kernel
def _add_boxes(
    codes: np.ndarray,
    words: np.ndarray,
    ones: np.uint64,
    table: np.ndarray,
    piece: np.ndarray,
    centres: np.ndarray,
    sides: np.ndarray,
    bands: np.ndarray,
) -> bool:
    """`words` start at each code; one that repeats a code is that code times `ones`.

    A packet holds a code's four bands, and then those of other codes, which are not used.
    """
    rows, columns, height, width = piece[2], piece[3], sides[0], sides[1]
    zero, half, span = np.float32(0), np.float32(0.5), _WORD // codes.itemsize
    top, left = np.float32(piece[0]) + half * height, np.float32(piece[1]) + half * width
    bottom, right = np.float32(rows), np.float32(columns)
    mean, scale, sound = np.empty(LANES, np.float32), np.float32(1) / (height * width), True
    for i in range(bands.shape[1]):
        for run in range(0, bands.shape[2], _RUN):
            last = min(run + _RUN, bands.shape[2]) - 1
            if (
                max(centres[0, i, run], centres[0, i, last]) - top < -height - 1
                or min(centres[0, i, run], centres[0, i, last]) - top > rows + 1
                or max(centres[1, i, run], centres[1, i, last]) - left < -width - 1
                or min(centres[1, i, run], centres[1, i, last]) - left > columns + 1
            ):
                continue
            for j in range(np.uintp(run), np.uintp(last + 1)):
                y, x = centres[0, i, j] - top, centres[1, i, j] - left
                y0, y1 = max(y, zero), min(y + height, bottom)
                x0, x1 = max(x, zero), min(x + width, right)
                if y0 >= y1 or x0 >= x1:
                    continue
                # Differences from one pixel are summed, so that uniform ground comes out exactly.
                middle = min(int(half * (y0 + y1)), rows - 1) * columns
                own = codes[np.uintp(middle + min(int(half * (x0 + x1)), columns - 1))]
                base, total = load(table, BANDS * np.intp(own)), repeated(0.0)
                first, stop, usual = int(x0), int(np.ceil(x1)), np.uint64(own) * ones
                for r in range(int(y0), int(np.ceil(y1))):
                    at, k = r * columns, first
                    while k < stop:
                        word = words[np.uintp(at + k)]
                        if word != usual:
                            code, down = codes[np.uintp(at + k)], _shared(y0, y1, r, r + 1)
                            if word == np.uint64(code) * ones:
                                area = down * _shared(x0, x1, k, k + span)
                                total += area * (load(table, BANDS * np.intp(code)) - base)
                            else:
                                for c in range(k, min(k + span, stop)):
                                    area = down * _shared(x0, x1, c, c + 1)
                                    code = codes[np.uintp(at + c)]
                                    total += area * (load(table, BANDS * np.intp(code)) - base)
                        k += span
                whole = y == y0 and x == x0 and y + height == y1 and x + width == x1
                share = np.float32(1) if whole else (y1 - y0) * (x1 - x0) * scale
                store(mean, 0, base * share + total * scale)
                sound &= not np.isnan(mean[0])
                for band in range(BANDS):
                    bands[band, i, j] += mean[band]
    return sound
