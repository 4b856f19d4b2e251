"""Wind statistics and boundary-layer physics: arrays in, arrays out."""
