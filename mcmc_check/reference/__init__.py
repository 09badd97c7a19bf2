"""The posterior that a sampler is held to: enumerated where possible, otherwise from PyMC."""
