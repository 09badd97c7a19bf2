"""All that each family of samplers reads from its model.

An `object` is a prior that may take several forms, such as a number, a vector or a Gamma.
"""

from collections.abc import Mapping
from typing import Protocol

from mcmc_check.core import Array, Data


class BetaPrior(Protocol):
    @property
    def heads_prior(self) -> float: ...
    @property
    def tails_prior(self) -> float: ...


class GaussianPrior(Protocol):
    @property
    def mean(self) -> Array: ...
    @property
    def mean_precision(self) -> float: ...
    @property
    def dof(self) -> float: ...
    @property
    def inverse_scale(self) -> Array: ...


class Mixture(Protocol):
    @property
    def n_components(self) -> int: ...
    @property
    def concentration(self) -> float: ...
    @property
    def prior(self) -> GaussianPrior: ...


class Process(Protocol):
    @property
    def concentration(self) -> object: ...
    @property
    def prior(self) -> object: ...


class Classes(Protocol):
    @property
    def n_classes(self) -> int: ...
    @property
    def class_prior(self) -> object: ...
    @property
    def word_prior(self) -> object: ...


class Topics(Protocol):
    @property
    def n_topics(self) -> int: ...
    @property
    def topic_prior(self) -> object: ...
    @property
    def word_prior(self) -> object: ...


class Franchise(Protocol):
    @property
    def concentration(self) -> float: ...
    @property
    def document_concentration(self) -> float: ...
    @property
    def word_prior(self) -> object: ...


class Network(Protocol):
    @property
    def parents(self) -> Mapping[str, tuple[str, ...]]: ...
    @property
    def tables(self) -> Mapping[str, Array]: ...

    def prepare(self, data: Data) -> Data: ...
