"""After ranks have failed: does a habit of the fit explain it, or a fault in the model?"""

from mcmc_check.checks.calibration.fits import Job
from mcmc_check.checks.calibration.posterior_sbc import PosteriorJob
from mcmc_check.checks.density.judge import Settings
from mcmc_check.checks.validation.consistency import simulator_against_density
from mcmc_check.checks.validation.findings import model_disagrees
from mcmc_check.checks.validation.trial import Pilot
from mcmc_check.core import Code, Finding, Shapes
from mcmc_check.running.pool import Pool

_MODEL_EFFORT = 20  # replicates of the test of the model, for each fit that a failure took


def habit_of(job: Job, pilot: Pilot, shapes: Shapes) -> Finding | None:
    data = job.given if isinstance(job, PosteriorJob) else pilot.data.rows[0]
    if not job.seeds_itself(data, shapes):
        return None
    message = (
        "The fit gives the same draws whichever random generator it is passed, as it would with a "
        "fixed seed. That alone can make the ranks non-uniform."
    )
    return Finding.failure(Code.RESEEDS, message, "Take its seed from `rng`.")


def other_suspect(
    job: Job, pilot: Pilot, shapes: Shapes, fits: int, pool: Pool, settings: Settings
) -> Finding | None:
    """What else could have made the ranks fail."""
    if isinstance(job, PosteriorJob):
        return job.other_suspect(shapes, pool, settings)
    if job.model.is_built_in:
        return None
    found = simulator_against_density(job.model, pilot, job.seed, pool, _MODEL_EFFORT * fits, [])
    return model_disagrees(found, True, subject="fit") if found else None
