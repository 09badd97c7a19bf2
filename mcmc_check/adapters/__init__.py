"""Adapters for a script, a library's kernel or a program in another language."""

from mcmc_check.adapters.blackjax_kernels import blackjax
from mcmc_check.adapters.emcee_moves import emcee
from mcmc_check.adapters.numpyro_kernels import numpyro
from mcmc_check.adapters.processes.adapter import process
from mcmc_check.adapters.pymc_steps import pymc
from mcmc_check.adapters.whole_runs import whole_run

__all__ = ["blackjax", "emcee", "numpyro", "process", "pymc", "whole_run"]
