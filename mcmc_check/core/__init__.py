"""The contracts, errors, findings and results that every layer shares. It loads nothing heavy."""

from mcmc_check.core.codes import Code
from mcmc_check.core.errors import InputError, StepError, described
from mcmc_check.core.files import PathLike, replacing, write_text
from mcmc_check.core.progress import progress
from mcmc_check.core.quiet import quietly
from mcmc_check.core.results import (
    Finding,
    Result,
    Verdict,
    about,
    as_doubts,
    codes_of,
    without_advice,
    worst_verdict,
)
from mcmc_check.core.sampler_contract import Compiled, Fit, Independent, Step, StepOrUpdates
from mcmc_check.core.settling import ALPHA_SHARES, until_settled
from mcmc_check.core.types import Array, Data, DataSet, Shapes, State
from mcmc_check.core.wording import (
    abridged,
    at_least,
    listing,
    plural,
    rough,
    standard_errors,
    two_numbers,
)

__all__ = [
    "ALPHA_SHARES", "Array", "Code", "Compiled", "Data", "DataSet", "Finding", "Fit", "Independent",
    "InputError", "PathLike", "Result", "Shapes", "State", "Step", "StepError", "StepOrUpdates",
    "Verdict", "about", "abridged", "as_doubts", "at_least", "codes_of", "described", "listing",
    "plural", "progress", "quietly", "replacing", "rough", "standard_errors", "two_numbers",
    "until_settled", "without_advice", "worst_verdict", "write_text",
]  # fmt: skip
