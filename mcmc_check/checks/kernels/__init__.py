"""A kernel for any density, on targets with exact draws. See `docs/methods/kernels.md`."""
