"""Do two runs, or a run and an exact answer, describe one posterior?"""
