"""How the small functions of a sampler's innermost loop are compiled.

Numba counts a reference to every array of a tuple at each call, which takes longer than the
arithmetic. It drops the counts from a call that is inlined and cannot raise.
"""

from numba import njit

INNERMOST = {"forceinline": True, "error_model": "numpy"}

inlined = njit(cache=True, **INNERMOST)
