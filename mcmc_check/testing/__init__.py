"""Assertions for any test runner. Each returns its result, or raises an `AssertionError`."""

from mcmc_check.testing.assertions import (
    CheckFailed,
    assert_agrees,
    assert_converged,
    assert_valid,
    assert_valid_kernel,
)

__all__ = [
    "CheckFailed",
    "assert_agrees",
    "assert_converged",
    "assert_valid",
    "assert_valid_kernel",
]
