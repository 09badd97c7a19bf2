"""Gibbs samplers for Naive Bayes."""

from functools import partial

from mcmc_check.samplers.compiled import Kernel
from mcmc_check.samplers.hyperparameters import Classes
from mcmc_check.samplers.naive_bayes import collapsed, pi_integrated, uncollapsed, wrong

RIGHT: dict[str, Kernel[Classes]] = {
    "uncollapsed": uncollapsed.run,
    "pi-integrated": pi_integrated.run,
    "collapsed": collapsed.run,
}
WRONG: dict[str, Kernel[Classes]] = {
    name: partial(wrong.run, mistake=mistake) for mistake, name in enumerate(wrong.MISTAKES)
}
