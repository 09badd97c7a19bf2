"""Draws against the model's own density, with no reference run. See `docs/methods/density.md`."""
