"""What `check` is asked to do. Its docstring explains each."""

from dataclasses import dataclass

from mcmc_check.core import arguments


@dataclass(frozen=True)
class Settings:
    seed: int
    alpha: float
    tolerance: float
    chains: int
    draws: int
    warmup: int
    budget: int
    replicates: int
    evaluations: int
    effort: arguments.Effort | None

    def __post_init__(self) -> None:
        arguments.check_levels(self.alpha, self.tolerance)
        arguments.effort(self.effort)
        for name in ("chains", "draws", "warmup", "budget", "replicates", "evaluations"):
            count = arguments.count(name, getattr(self, name), least=0 if name == "warmup" else 1)
            object.__setattr__(self, name, count)
