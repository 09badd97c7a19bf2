"""Arithmetic and input checks that the built-in models share."""
