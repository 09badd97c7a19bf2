import subprocess
import sys
import warnings
from collections import namedtuple
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from unittest.mock import patch

import numpy as np
import pytest

from mcmc_check.cli.main import main
from reference_models import (
    LDA,
    DirichletProcessMixture,
    GaussianMixture,
    NaiveBayes,
    NormalWishart,
)

COUNTS = np.array(
    [[4, 0, 1, 0], [3, 1, 0, 0], [0, 3, 0, 2], [0, 1, 1, 3], [1, 1, 1, 1], [2, 0, 2, 0]]
)
LABELS = np.array([0, -1, 1, -1, -1, -1])
BAYES = NaiveBayes(n_classes=2, class_prior=[2, 1.5], word_prior=0.5)

# Known answers, from an enumeration that shares no code with this project.
P_CLASS_1 = [0.47645087, 0.46930961, 0.51567274, 0.51152461, 0.46631449, 0.47351323]
P_FIRST_TWO_TOGETHER = 0.92316786
P_CLASS_1_GIVEN_LABELS = [0, 0.06259349, 1, 0.96459403, 0.55226452, 0.02746164]

X = np.array([[-1.2, -0.8], [-0.9, -1.1], [0.1, 0.3], [1.0, 1.4], [1.3, 0.7]])
PRIOR = NormalWishart([0, 0], 0.5, 4, np.eye(2))
FINITE, PROCESS, TOPICS = (
    GaussianMixture(3, 1.5, PRIOR),
    DirichletProcessMixture(1.5, PRIOR),
    LDA(2, 0.5, 0.3),
)
Known = namedtuple("Known", "data together log_evidence")  # item 0 with items 1 and 4
KNOWN = {
    FINITE: Known({"x": X}, [0.85453999, 0.27881841], -14.96032137),
    PROCESS: Known({"x": X}, [0.68092027, 0.15454191], -14.89004471),
    TOPICS: Known({"counts": [[2, 1, 0], [0, 1, 2], [1, 0, 1]]}, [0.89192862, 0.23288379], None),
}
CLUSTER_COUNTS = [0.06135710, 0.33419340, 0.41212081, 0.17046117, 0.02186752]


def assert_known_answers(model, z):
    assert_means(z[..., [1, 4]] == z[..., :1], KNOWN[model].together)
    if model is PROCESS:
        assert_means(z.max(-1)[..., None] == np.arange(5), CLUSTER_COUNTS)


def codes(result):
    return {finding.code for finding in result.findings}


def printed(result):
    """Its text on one line, so that a phrase is found wherever the lines break."""
    return " ".join(str(result).split())


def assert_means(values, expected):
    """Means over (chain, draw) within 7 standard errors, taken from 40 batches: p < 1e-7 each."""
    values = np.asarray(values, dtype=float)
    batches = values.reshape(40, -1, *values.shape[2:]).mean(1)
    error = batches.std(0, ddof=1) / np.sqrt(40)
    assert np.all(error < 0.02), "too few draws for this test to mean anything"
    assert np.all(np.abs(batches.mean(0) - expected) <= 7 * error + 1e-8)


def command(*arguments, cwd="."):
    """`mcmc-check`, run in this process to save its start-up."""
    words, out, err = ["mcmc-check", *map(str, arguments)], StringIO(), StringIO()
    with (
        chdir(cwd),
        patch.object(sys, "argv", words),
        warnings.catch_warnings(),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(words, ended.value.code, out.getvalue(), err.getvalue())


def fresh_command(*arguments, cwd="."):
    """In a new process: for what imports a user's module, dies, or must be seen from cold."""
    return subprocess.run(
        [sys.executable, "-m", "mcmc_check", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
    )
