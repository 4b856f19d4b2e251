"""What the terrain does to the wind: numba kernels that take arrays and return arrays."""
