"""Time series that have been read, kept by their content, with what was said of them."""

import hashlib
import io
from dataclasses import asdict
from functools import cache
from pathlib import Path

import msgpack
import numpy as np

from atlas.base.version import __version__
from atlas.base.warnings import Messages, with_messages
from atlas.climate.histogram import Histogram
from atlas.climate.months import Monthly
from atlas.formats.records.record import SeriesOptions
from atlas.region.stations import StationEntry
from atlas.stations.records import Measured, RecordSummary, read_measured
from atlas.storage.cache import cache_folder
from atlas.storage.fingerprints import digest, file_digest
from atlas.storage.writing import written

_READERS = ("base", "climate", "formats", "stations")  # the packages that decide the result
_ARRAY = 1  # msgpack's code for it


def cached_measured(
    entry: StationEntry, digests: dict[Path, str], options: SeriesOptions, sectors: int
) -> Measured:
    keys = asdict(options), entry.exclude_months, entry.direction_offset, sectors
    files = [(str(path), content) for path, content in digests.items()]  # messages name them
    path = cache_folder() / "records" / digest(_code_digest(), str(entry.path), files, keys)
    try:
        measured, said = _unpacked(path.read_bytes())
    except (OSError, ValueError, TypeError, KeyError, EOFError):
        measured, said = with_messages(read_measured, entry, options, sectors)
        with written(path) as scratch:
            scratch.write_bytes(_packed(measured, said))
    said.repeat()
    return measured


@cache
def _code_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(path for name in _READERS for path in (package / name).rglob("*.py"))
    return digest(__version__, [file_digest(path) for path in sources])


def _packed(measured: Measured, said: Messages) -> bytes:
    def array(values: np.ndarray) -> msgpack.ExtType:
        np.save(stream := io.BytesIO(), values)
        return msgpack.ExtType(_ARRAY, stream.getvalue())

    content = msgpack.packb([asdict(measured), asdict(said)], default=array)
    return hashlib.sha256(content).digest() + content


def _unpacked(stored: bytes) -> tuple[Measured, Messages]:
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        raise ValueError("damaged")
    fields, said = msgpack.unpackb(stored[32:], ext_hook=lambda _, data: np.load(io.BytesIO(data)))
    record = fields["record"] | {"monthly": Monthly(**fields["record"]["monthly"])}
    lonlat = fields["lonlat"] and tuple(fields["lonlat"])
    histogram = Histogram(**fields["histogram"])
    return Measured(histogram, fields["height"], lonlat, RecordSummary(**record)), Messages(**said)
