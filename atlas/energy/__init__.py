"""Power curves, production, wakes, verification and calibration."""
