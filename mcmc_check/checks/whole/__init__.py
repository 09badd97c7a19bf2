"""The whole job: validate, sample, diagnose, compare, and advise."""
