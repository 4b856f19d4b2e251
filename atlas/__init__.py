"""Wind resource atlases by the wind atlas method."""
