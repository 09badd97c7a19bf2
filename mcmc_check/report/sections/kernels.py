"""A kernel on its suite of targets."""

from mcmc_check.checks.kernels.validate_kernel import KernelValidation
from mcmc_check.report.blocks import Block, Gallery, Section, Table
from mcmc_check.report.figures.agreement import resolutions
from mcmc_check.report.figures.validation import shifts

_SHIFTS = 5
_HEADINGS = {
    "dim": "dimensions", "outcome": "outcome", "replicates": "replicates", "sweeps": "sweeps each",
    "resolution": "resolution, in sd", "statistic": "worst statistic", "z": "standard errors",
}  # fmt: skip


def kernel_sections(result: KernelValidation) -> list[Section]:
    how = (
        "Each replicate starts at an exact draw. The resolution is the smallest error in an "
        "element's mean or sd that would have been detected."
    )
    blocks: list[Block] = [Table.of("Every target", how, result.table, _HEADINGS, "target")]
    tested = [(name, each.test) for name, each in result.outcomes.items() if each.test]
    if panels := [
        (f"{name} (fails)" if test.failed else name, shifts(test.table["z"].head(_SHIFTS)))
        for name, test in sorted(tested, key=lambda pair: not pair[1].failed)
    ]:
        how = (
            "A correct kernel changes no statistic on average, so its bars stay in or near the "
            "grey band."
        )
        blocks.append(Gallery("The largest changes", how, panels))
    if len(sizes := result.table["resolution"].dropna()):
        picture = resolutions(sizes, result.settings["tolerance"])
        how = (
            "Each bar is the smallest detectable error. A target counts towards a pass if its bar "
            "does not cross the dashed line, which is the tolerance."
        )
        blocks.append(Gallery("Resolution", how, [("", picture)]))
    return [Section("The targets", blocks)]
