"""Starting points for a user: the example island, and a new region file."""
