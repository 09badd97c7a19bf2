"""Whatever a user calls a sampler, brought to the sampler contract."""
