"""The log joint of the data and the labels along one chain, with all parameters integrated out.

The built-in models compute the same density afresh for each state. Here the counts follow the items
that move from one draw to the next, so that it costs a small part of a sweep. A `path` has the
labels `z`, shaped `(draw, item)`, and any sampled concentrations.
"""

from typing import NamedTuple, cast

import numpy as np
from scipy.special import gammaln, multigammaln, xlogy

from mcmc_check.core import Array, Data, State
from mcmc_check.core.jit import compiled
from mcmc_check.samplers.corpus import corpus_of, tokens_of
from mcmc_check.samplers.hyperparameters import (
    Classes,
    Franchise,
    GaussianPrior,
    Mixture,
    Process,
    Topics,
)
from mcmc_check.samplers.variates import log_rising

_FOLD = 1e30  # a running product is moved into its log beyond this, or below its inverse


class _Evidence(NamedTuple):
    log: Array  # (draw,): of the data, given the labels
    sizes: Array  # (draw, group): the items in each


def naive_bayes(model: Classes, data: Data, path: State) -> Array:
    words = _of_documents(model.word_prior, path.get("word_prior"), data, path, model.n_classes)
    prior = _values(model.class_prior, path.get("class_prior"), model.n_classes)
    return cast(Array, _hyperprior(model, path) + _of_sizes(words.sizes, prior) + words.log)


def lda(model: Topics, data: Data, path: State) -> Array:
    prior = _values(model.topic_prior, path.get("topic_prior"), model.n_topics)
    return _hyperprior(model, path) + _of_tokens(model.word_prior, prior, prior.sum(1), data, path)


def hdp(model: Franchise, data: Data, path: State) -> Array:
    """With `beta`, the weights of the topics in use, which cannot be integrated out."""
    used = np.arange(path["z"].max() + 1) <= path["z"].max(1, keepdims=True)
    beta, gamma, alpha = np.ones(used.shape), model.concentration, model.document_concentration
    beta[used] = np.concatenate(list(path["beta"]))
    rest = np.maximum(1 - beta.sum(1, where=used), 1e-15)
    sticks = np.log(gamma / beta).sum(1, where=used) + (gamma - 1) * np.log(rest)
    return cast(Array, sticks + _of_tokens(model.word_prior, alpha * beta, alpha, data, path))


def gaussian_mixture(model: Mixture, data: Data, path: State) -> Array:
    points = _of_points(model.prior, data, path, model.n_components)
    prior = np.full(model.n_components, model.concentration / model.n_components)
    return _of_sizes(points.sizes, prior) + points.log


def dirichlet_process(model: Process, data: Data, path: State) -> Array:
    n_clusters, n_items = int(path["z"].max()) + 1, path["z"].shape[1]
    if hasattr(model.prior, "inverse_scale"):
        items = _of_points(cast(GaussianPrior, model.prior), data, path, n_clusters)
    else:
        items = _of_documents(model.prior, None, data, path, n_clusters)
    alpha = _values(model.concentration, path.get("concentration"), 1)
    seating = (np.log(alpha) + gammaln(np.maximum(items.sizes, 1))).sum(1, where=items.sizes > 0)
    seating -= _rising(alpha[:, 0], n_items)
    return cast(Array, _hyperprior(model, path) + seating + items.log)


def _values(fixed: object, sampled: Array | None, length: int) -> Array:
    """A concentration as `(draw, length)`, or with one row if it is fixed."""
    if hasattr(fixed, "rate") and sampled is not None:
        return np.repeat(sampled[:, None], length, axis=1)
    return np.full((1, length), fixed, dtype=float)


def _hyperprior(model: object, path: State) -> Array:
    total = np.zeros(len(path["z"]))
    for name, values in path.items():
        if hasattr(prior := getattr(model, name, None), "rate") and prior is not None:
            total += xlogy(prior.shape - 1, values) - prior.rate * values
            total += prior.shape * np.log(prior.rate) - gammaln(prior.shape)
    return total


def _rising(start: Array | float, steps: Array | int) -> Array:
    return cast(Array, gammaln(start + steps) - gammaln(start))


def _of_sizes(sizes: Array, prior: Array) -> Array:
    """Of labels whose weights have a Dirichlet prior."""
    return cast(Array, _rising(prior, sizes).sum(1) - _rising(prior.sum(-1), sizes.sum(1)))


def _of_documents(
    fixed: object, sampled: Array | None, data: Data, path: State, n_groups: int
) -> _Evidence:
    corpus = corpus_of(data["counts"])
    prior = _values(fixed, sampled, data["counts"].shape[1])
    spans = corpus.starts, corpus.counts
    cells, sizes, tokens = _follow(path["z"], corpus.words, spans, prior, np.ones((1, n_groups)))
    return _Evidence(cells - _rising(prior.sum(1, keepdims=True), tokens).sum(1), sizes)


def _of_tokens(
    word_prior: object, topic_prior: Array, mass: Array | float, data: Data, path: State
) -> Array:
    """Of topics and words. `mass` is the total of the prior on a document's topics."""
    tokens, z = tokens_of(data["counts"], 1), path["z"]
    prior = _values(word_prior, path.get("word_prior"), tokens.n_words)
    words, sizes, _ = _follow(z, tokens.words[0], None, prior, np.ones_like(topic_prior[:1]))
    topics = _follow(z, tokens.documents[0], None, np.ones((1, tokens.n_documents)), topic_prior)[0]
    words -= _rising(prior.sum(1, keepdims=True), sizes).sum(1)
    topics -= _rising(np.reshape(mass, (-1, 1)), np.bincount(tokens.documents[0])).sum(1)
    return words + topics


def _of_points(prior: GaussianPrior, data: Data, path: State, n_groups: int) -> _Evidence:
    x = data["x"] - prior.mean
    n_points, d = x.shape
    powers = np.column_stack([np.ones(n_points), x, (x[:, None] * x[..., None]).reshape(-1, d * d)])
    moments = _group_sums(path["z"], np.ascontiguousarray(powers), n_groups)
    sizes = moments[..., 0].astype(np.int64)
    occupied = moments[sizes > 0]
    counts, sums, squares = sizes[sizes > 0], occupied[:, 1 : 1 + d], occupied[:, 1 + d :]
    weights, dofs = (start + np.arange(n_points + 1) for start in (prior.mean_precision, prior.dof))
    scatter = squares.reshape(-1, d, d)
    scatter -= sums[:, None] * sums[..., None] / weights[counts, None, None]
    by_size = multigammaln(dofs / 2, d) - d / 2 * (np.log(weights) + np.log(np.pi) * dofs)
    by_size += prior.dof / 2 * np.linalg.slogdet(prior.inverse_scale)[1] - by_size[0]
    each = by_size[counts] - dofs[counts] / 2 * np.linalg.slogdet(prior.inverse_scale + scatter)[1]
    return _Evidence(np.bincount(np.nonzero(sizes)[0], each), sizes)


@compiled
def _group_sums(z: Array, rows: Array, n_groups: int) -> Array:
    sums = np.zeros((len(z), n_groups, rows.shape[1]))
    for draw in range(len(z)):
        for item in range(len(rows)):
            group = np.uint64(z[draw, item])
            for at in range(rows.shape[1]):
                sums[draw, group, at] += rows[item, at]
    return sums


@compiled
def _follow(
    z: Array, columns: Array, spans: tuple[Array, Array] | None, by_column: Array, by_group: Array
) -> tuple[Array, Array, Array]:
    """For each draw, Σ log rising(prior, count) over a table, and each group's items and counts.

    An item adds to its group's row: 1 in `columns[item]`, or with `spans` = (starts, counts), as
    a document of a `Corpus` does. A cell's prior is `by_column · by_group`. If either has a row for
    each draw, nothing carries over from one draw to the next.
    """
    (n_draws, n_items), n_groups = z.shape, by_group.shape[1]
    table = np.zeros((by_column.shape[1], n_groups), np.int64)
    moved = np.empty(n_items, np.uint32)
    logs = np.empty(n_draws)
    sizes, totals = np.zeros((n_draws, n_groups)), np.zeros((n_draws, n_groups))
    varies, log = len(by_column) > 1 or len(by_group) > 1, 0.0
    for draw in range(n_draws):
        of_column = by_column[min(draw, len(by_column) - 1)]
        of_group = by_group[min(draw, len(by_group) - 1)]
        now, before, size, total = z[draw], z[draw - 1], sizes[draw], totals[draw]
        carries, n_moved, ratio = draw > 0 and not varies, np.uint64(0), 1.0
        if carries:
            for group in range(n_groups):
                size[group], total[group] = sizes[draw - 1, group], totals[draw - 1, group]
        elif draw:
            table.fill(0)
            log = 0.0
        for item in range(n_items):  # with no branch, which could not be predicted
            moved[n_moved] = item
            n_moved += np.uint64((now[item] != before[item]) | (not carries))
        for item in moved[:n_moved]:
            old, new = np.uint64(before[item]), np.uint64(now[item])
            size[old] -= carries
            size[new] += 1
            first = item if spans is None else spans[0][item]
            last = item + 1 if spans is None else spans[0][item + 1]
            for at in range(np.uint64(first), np.uint64(last)):
                column, count = np.uint64(columns[at]), 1 if spans is None else spans[1][at]
                joined, left = table[column, new] + of_column[column] * of_group[new], 1.0
                table[column, new] += count
                if carries:
                    table[column, old] -= count
                    left = table[column, old] + of_column[column] * of_group[old]
                if spans is not None:
                    total[old] -= count * carries
                    total[new] += count
                if count > 1:
                    log += log_rising(joined, count) - carries * log_rising(left, count)
                    continue
                ratio *= joined / left
                if not 1 / _FOLD < ratio < _FOLD:
                    ratio, log = 1.0, log + np.log(ratio)
        logs[draw] = log = log + np.log(ratio)
    return logs, sizes, totals
