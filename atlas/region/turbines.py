"""The [[turbines]] entries of the region file: production layers to make with each build."""

from atlas.region.section import Section


class TurbineEntry(Section):
    name: str
