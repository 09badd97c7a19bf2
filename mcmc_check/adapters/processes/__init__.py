"""Samplers and models in other languages, which run as child processes. See docs/protocol.md."""
