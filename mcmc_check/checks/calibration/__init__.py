"""Simulation-based calibration of a black box, from the prior or near the user's data."""
