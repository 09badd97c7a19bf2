"""A sampler against its own model, on simulated data, with no reference run."""
