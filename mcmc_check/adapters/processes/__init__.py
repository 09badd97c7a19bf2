"""Samplers and models in other languages, as child processes. See docs/reference/protocol.md."""
