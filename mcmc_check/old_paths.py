"""Where the modules and names of earlier releases are now. Their import paths still work."""

_CHECKS = ("agreement", "baselines", "diagnostics", "validation")

# An old module is a view of the new ones listed. The modules of a package follow it.
MODULES = {
    **{name: f"checks.{name}" for name in _CHECKS},
    **{name: f"core.{name}" for name in ("errors", "files", "jit", "quiet")},
    **{f"running.{name}": f"core.{name}" for name in ("progress", "streams")},
    **{f"validation.{n}": f"checks.calibration.{n}" for n in ("calibrate", "fits", "uniformity")},
    "agreement.compare": "checks.agreement.comparison checks.compare",
    "agreement.evidence": "checks.agreement.battery",
    "agreement.normaliser": "checks.agreement.marginal_likelihood",
    "arguments": "core.arguments",
    "arrays": "core",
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
    "validation.readings": "checks.validation.quantities",
}

# Names that changed, as seen through those views.
NAMES = {
    "Evidence": "checks.agreement.battery.Battery",
    "LOOKS": "core.ALPHA_SHARES",
    "Reading": "checks.validation.quantities.Quantity",
    "Readings": "checks.validation.quantities.Quantities",
    "Story": "models.resolve.resolve_model",
    "UnfreezableError": "running.serialisation.UnserialisableError",
    "freezable": "running.serialisation.serialisable",
    "freeze": "running.serialisation.serialise",
    "thaw": "running.serialisation.deserialise",
}
