"""Monte Carlo methods that take any target: one a file, each short enough to start from."""
