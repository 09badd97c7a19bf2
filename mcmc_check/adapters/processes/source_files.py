"""R and Julia files, which become programs under a host script of ours."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from mcmc_check.adapters.processes.program import Program
from mcmc_check.core import InputError

HOSTS = Path(__file__).with_name("hosts")


@dataclass(frozen=True)
class Language:
    name: str
    command: tuple[str, ...]


_R = Language("R", ("Rscript", str(HOSTS / "host.R")))
_JULIA = Language("Julia", ("julia", "--startup-file=no", "--color=no", str(HOSTS / "host.jl")))
_BY_SUFFIX = {".r": _R, ".cpp": _R, ".jl": _JULIA}  # a C++ file here is one for Rcpp


@dataclass(frozen=True)
class SourceFile:
    """`sampler.R`, or `sampler.R:name`."""

    file: str
    name: str
    language: Language

    @classmethod
    def named_by(cls, spec: str) -> "SourceFile | None":
        for file, name in [(spec, ""), spec.rpartition(":")[::2]]:
            is_module = Path(file.replace(".", "/") + ".py").is_file()  # as `samplers.r` may be
            if not is_module and (language := _BY_SUFFIX.get(Path(file).suffix.lower())):
                return cls(file, name, language)
        return None

    @property
    def path(self) -> str:
        return str(Path(self.file).resolve())

    def program(self, timeout: float, sampler: str = "", model: str = "") -> Program:
        """The file's `sampler`, if one is named, and its `model` or else its own functions."""
        if not Path(self.file).is_file():
            raise InputError(f"{self.file}: no such file.")
        if not shutil.which(interpreter := self.language.command[0]):
            raise InputError(
                f"{self.file} needs {self.language.name}, but there is no `{interpreter}` on the "
                "PATH. Install it, or add its folder to the PATH."
            )
        environment = {
            "MCMC_CHECK_FILE": self.path,
            "MCMC_CHECK_SAMPLER": sampler,
            "MCMC_CHECK_MODEL_FILE": self.path,
            "MCMC_CHECK_MODEL": model,
        }
        command = self.language.command
        return Program(self.file, command, str(Path.cwd()), timeout, (*environment.items(),))


def beside(sampler: Program, model: Program) -> Program:
    """The sampler's program, told of a model in another file of the same language.

    The host then hands the sampler its arguments in the very form that `simulate` gives them.
    """
    if sampler.command != model.command or not sampler.environment:
        return sampler
    theirs = {name: value for name, value in model.environment if "MODEL" in name}
    return replace(sampler, environment=tuple((dict(sampler.environment) | theirs).items()))
