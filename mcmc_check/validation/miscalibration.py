"""After ranks have failed: does a habit of the fit explain it, or a fault in the model?"""

from mcmc_check.density.judge import Settings
from mcmc_check.models.story import is_built_in
from mcmc_check.results import Finding, Verdict
from mcmc_check.running.pool import Pool
from mcmc_check.running.steps import Shapes
from mcmc_check.validation.consistency import simulator_against_density
from mcmc_check.validation.findings import model_disagrees
from mcmc_check.validation.fits import Job
from mcmc_check.validation.habits import RESEEDS
from mcmc_check.validation.posterior_sbc import PosteriorJob
from mcmc_check.validation.trial import Pilot

_MODEL_EFFORT = 20  # replicates of the test of the model, for each fit that a failure took


def habit_of(job: Job, pilot: Pilot, shapes: Shapes) -> Finding | None:
    data = job.given if isinstance(job, PosteriorJob) else pilot.data.rows[0]
    if not job.seeds_itself(data, shapes):
        return None
    message = (
        "The fit gives the same draws whatever generator it gets, as one with a fixed seed does. "
        "That alone can spoil the ranks."
    )
    return Finding(RESEEDS, Verdict.FAIL, message, "Take its seed from `rng`.")


def other_suspect(
    job: Job, pilot: Pilot, shapes: Shapes, fits: int, pool: Pool, settings: Settings
) -> Finding | None:
    """What else could have made the ranks fail."""
    if isinstance(job, PosteriorJob):
        return job.other_suspect(shapes, pool, settings)
    if is_built_in(job.story.model):
        return None
    found = simulator_against_density(job.story, pilot, job.seed, pool, _MODEL_EFFORT * fits, [])
    return model_disagrees(found, True, subject="fit") if found else None
