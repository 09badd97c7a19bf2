"""Our speed beside the fastest peers', in one run. `make bench` installs them and runs it."""
