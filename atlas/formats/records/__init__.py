"""Time series of wind: the publishers' layouts, and how any table is read by one."""
