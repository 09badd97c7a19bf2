"""One figure a file. Each function returns a small panel, so that the page can reflow them."""
