"""Models as the checks see them: built-in stories, plain functions and PyMC models alike."""
