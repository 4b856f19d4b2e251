"""Compiled kernels for the terrain's effect on the wind: arrays in, arrays out."""
