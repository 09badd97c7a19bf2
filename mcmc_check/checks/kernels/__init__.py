"""A kernel for any density, on a suite of targets with exact draws. See `docs/kernels.md`."""
