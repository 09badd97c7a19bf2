"""Every check, a folder each. None knows any particular model or sampler."""
