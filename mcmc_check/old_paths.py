"""Where the modules and names of earlier releases are now. Their import paths still work."""

_CHECKS = ("agreement", "baselines", "diagnostics", "validation")

# An old module is the first of the new ones listed, and has the names of the rest as well.
# The modules of a package follow it.
MODULES = {
    **{name: f"checks.{name}" for name in _CHECKS},
    **{name: f"core.{name}" for name in ("errors", "files", "jit", "quiet")},
    **{f"running.{name}": f"core.{name}" for name in ("progress", "streams")},
    **{f"validation.{n}": f"checks.calibration.{n}" for n in ("calibrate", "fits", "uniformity")},
    "agreement.compare": "checks.agreement.comparison checks.compare",
    "validation.betting": "checks.betting",
    "validation.suite": "checks.validation.suite checks.validation.record",
    "agreement.evidence": "checks.agreement.battery",
    "agreement.normaliser": "checks.agreement.marginal_likelihood",
    "agreement.relabel": "checks.whole.displays",
    "arguments": "core.arguments",
    "arrays": "core.types core",
    "baselines.evidence": "checks.baselines.battery",
    "checking": "checks.whole",
    "checking.files": "checks.compare",
    "checking.looks": "checks.whole.against_reference",
    "checking.strays": "checks.whole.warm_up",
    "draws.scalars": "draws.form",
    "models.story": "models.resolved models.resolve",
    "results": "core.results core",
    "running.freeze": "running.serialisation",
    "running.parcels": "running.transport",
    "running.steps": "adapters.steps adapters.spelling core",
    "validation.readings": "checks.validation.quantities models",
    **{f"report.figures.{n}": "report.figures.diagnostics" for n in ("choices", "ranks", "trace")},
    **{f"report.figures.{n}": "report.figures.diagnostics" for n in ("autocorrelation", "weights")},
    **{f"report.figures.{n}": "report.figures.agreement" for n in ("ecdf", "forest", "overlay")},
    **{f"report.figures.{n}": "report.figures.displays" for n in ("density", "matrix")},
    **{f"report.figures.{n}": "report.figures.validation" for n in ("shifts", "wealth")},
    "report.figures.paired_bars": "report.figures.displays",
    "report.figures.probability_plot": "report.figures.validation",
    "report.sections.weights": "report.sections.diagnosis",
    "report.sections.calibration": "report.sections.validation",
    "datasets.labels": "datasets.corpus",
    "datasets.token_lists": "datasets.read_corpus",
    "cli.diagnose": "cli.compare",
}

# Names that changed.
NAMES = {
    "CannotTravelError": "running.transport.TransportError",
    "Evidence": "checks.agreement.battery.Battery",
    "LOOKS": "core.ALPHA_SHARES",
    "Look": "checks.whole.against_reference.Attempt",
    "Reading": "checks.validation.quantities.Quantity",
    "Readings": "checks.validation.quantities.Quantities",
    "Story": "models.resolve.resolve_model",
    "UnfreezableError": "running.serialisation.UnserialisableError",
    "first_look": "checks.whole.against_reference.first_attempt",
    "freezable": "running.serialisation.serialisable",
    "freeze": "running.serialisation.serialise",
    "thaw": "running.serialisation.deserialise",
    "with_modes_ruled_out": "checks.whole.against_reference.with_difference_confirmed",
}
