"""A posterior stored as a few numbers, and later runs held to it."""
