"""Arithmetic and input checks that the stories share."""
