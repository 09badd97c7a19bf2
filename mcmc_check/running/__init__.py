"""Calling a sampler: one step, whole chains, and many of either at once."""
