"""Figures by subject. Each function returns a small panel, so that the page can reflow."""
