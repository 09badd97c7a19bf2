"""`check`'s use of the density: test the run, confirm a difference, and run longer if unsure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

from mcmc_check.checks.density.confirm import CHAINS, is_confirmed
from mcmc_check.checks.density.differences import POSSIBLY, on_your_data
from mcmc_check.checks.density.judge import Settings, against_density, with_modes_searched
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.density.target import States
from mcmc_check.checks.whole.against_reference import MOST_GROWTH, run_longer
from mcmc_check.core import ALPHA_SHARES, Code, Finding, Verdict, codes_of, listing, until_settled
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws
from mcmc_check.models import Batch, ResolvedModel
from mcmc_check.running.chains import Chains, typed_like
from mcmc_check.running.pool import Pool
from mcmc_check.running.recording import Recorder

Tested = tuple[DensityTest, Draws, int]  # with the run that it was made on, and its thinning
_CONFIRMING_EFFORT = 2.5  # times the draws of the run
_CONFIRMING_DRAWS = 400  # kept from each chain, at the least
_DIFFERENCES = (Code.DIFFERS, Code.MAY_DIFFER)


def obstacle_to_density(model: ResolvedModel | None, recorder: Recorder, run: Draws) -> str | None:
    """Why a density that there is cannot be used on this run, if it cannot."""
    if model is None:
        return None
    if ragged := [name for name, shape in recorder.shapes.items() if shape is None]:
        return f"the density cannot test {listing(ragged)}, whose size varies"
    if model is recorder.model and "lp" not in run.stats:
        dropped = [name for name in recorder.shapes if name not in run.variables]
        return f"the density needs {listing(dropped or ['a variable'])}, which the step leaves out"
    return None


@dataclass(frozen=True)
class ByDensity:
    model: ResolvedModel
    chains: Chains
    start: Callable[..., Chains]  # `start(count, purpose, init)` gives fresh chains
    pool: Pool
    settings: Settings
    warmup: int
    budget: int

    def attempt(self, run: Draws, number: int = 0) -> DensityTest:
        recorder, alpha = self.chains.recorder, self.settings.alpha * ALPHA_SHARES[number]
        settings = replace(self.settings, alpha=alpha, seed=self.settings.seed + number)
        state = run.select(name for name in recorder.shapes if name in run.variables)
        is_own = self.model is recorder.model
        data = recorder.data if is_own else self.model.members.prepare(recorder.data)
        return against_density(state, self.model, data, self.pool, settings)

    def settle(self, result: DensityTest, run: Draws, thin: int, may_grow: bool) -> Tested:
        """Each later attempt takes fresh draws. With no `may_grow`, only a suspicion earns one."""

        def again(last: Tested, number: int) -> Tested | None:
            result, run, thin = last
            sweeps, growth = run.n_draws * thin, min(max(result.longer, 1.5), MOST_GROWTH)
            wanted = result.longer > 1 and (may_grow or result.suspect is not None)
            if result.verdict == Verdict.FAIL or not wanted or sweeps >= self.budget:
                return None
            run, thin = run_longer(self.chains, run, min(ceil(sweeps * growth), self.budget))
            return self._confirmed(self.attempt(run, number), run, thin, number), run, thin

        result, run, thin = until_settled((self._confirmed(result, run, thin, 0), run, thin), again)
        return with_modes_searched(result, self.settings.seed), run, thin

    def _confirmed(self, result: DensityTest, run: Draws, thin: int, number: int) -> DensityTest:
        """A difference in chains that have not converged is left as a possibility."""
        codes = codes_of(result.findings)
        if not (result.problem and result.suspect) or codes & {
            Code.UNCONVERGED,
            Code.NEVER_UPDATED,
        }:
            return result
        names = list(result.problem.states)
        sweeps = max(ceil(_CONFIRMING_EFFORT * run.n_chains * run.n_draws * thin / CHAINS), 50)
        fresh = self.start(CHAINS, f"fresh {number}")
        warmed = fresh.advance(1, max(self.warmup, sweeps // 2), label=None).select(names).flat()
        tested = ceil(_CONFIRMING_EFFORT * result.table["draws"].max() / CHAINS)
        spacing = max(sweeps // max(tested, _CONFIRMING_DRAWS), 1)

        def run_from(starts: States) -> Draws:
            states = {name: typed_like(values, warmed[name]) for name, values in starts.items()}
            chains = self.start(CHAINS, f"confirm {number}", Batch(columns=states).rows)
            again = chains.advance(sweeps // spacing, spacing, "Confirming the difference")
            return again.select(names)

        alpha = self.settings.alpha * ALPHA_SHARES[number]
        rng = stream(self.settings.seed, "confirm", number)
        confirmed = is_confirmed(result.problem, result.suspect, warmed, run_from, alpha, rng)
        found = [finding for finding in result.findings if finding.code in _DIFFERENCES]
        rest = [finding for finding in result.findings if finding not in found]
        if not confirmed:
            return replace(result, findings=[*_as_unconfirmed(found), *rest])
        notes = [finding for finding in rest if finding.verdict == Verdict.PASS]
        return replace(result, findings=[*_as_proven(found), *notes])


def _as_proven(found: list[Finding]) -> list[Finding]:
    first, *rest = (
        Finding.failure(Code.DIFFERS, f.message.removeprefix(POSSIBLY), "", f.variables)
        for f in found
    )
    message = on_your_data(first.message)
    advice = f"Check the code that draws `{first.variables[0]}` against the model's density."
    confirmed = f"{message} {CHAINS} fresh chains confirm the difference."
    return [replace(first, message=confirmed, advice=advice), *rest]


def _as_unconfirmed(found: list[Finding]) -> list[Finding]:
    message = (
        f"{POSSIBLY}{found[0].message.removeprefix(POSSIBLY)} Fresh chains, started with the "
        "opposite error, do not confirm it, so the run may simply not have mixed."
    )
    advice = "Raise `budget`, or give the sampler larger moves."
    return [Finding.doubt(Code.MAY_DIFFER, message, advice, found[0].variables)]
