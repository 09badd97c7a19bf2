"""A reader for each format, listed in `files.FORMATS`. `assemble` makes their chains one run."""
