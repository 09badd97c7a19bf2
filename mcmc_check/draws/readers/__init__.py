"""A reader for each format. Most give chains, which `assemble` makes into one run."""
