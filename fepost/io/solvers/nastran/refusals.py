"""Why no fatigue result can follow from a result file, and what to write instead."""

from pathlib import Path

from fepost.errors import FileError
from fepost.io.solvers.nastran.results import Results

_REASONS = {
    "thermal": (
        "holds the results of a heat transfer analysis, and no stress. Give the result of the "
        "structural analysis."
    ),
    "random": (
        "holds the auto-PSDs or RMS values of a random analysis, and no other stress. Without the "
        "cross-spectra between components, no critical plane can be found. Write the frequency "
        "response instead: keep STRESS(PLOT) = ALL, remove the RANDOM command, and give the PSD in "
        "the job. The modes of a SOL 103 run also serve."
    ),
    "nonlinear": (
        "holds stress only in the nonlinear tables, which are not read. Ask for STRESS(PLOT) = ALL "
        "as well as NLSTRESS."
    ),
    "laminate": (
        "holds stress only for laminates. The criteria are for metals, and do not apply to plies. "
        "Ask for the stress of the solids and PSHELL shells, if the model has any."
    ),
    "spectrum": (
        "holds only the peak stress of a response spectrum, which has neither signs nor cycles. "
        "Write the stress of the modes, and give the load in the job."
    ),
    "buckling": (
        "holds stress only for buckling or complex modes, which have no amplitude. Solve a static, "
        "normal modes, frequency response or transient analysis."
    ),
}


def no_stress(path: Path, results: Results, *, laminates: bool = False) -> FileError:
    """`laminates`: the stress that was found is that of laminates, taken as homogeneous."""
    found = {"laminate"} if laminates else results.passed_over
    if results.temperatures and not (found or results.others):
        found = {"thermal"}
    for reason, text in _REASONS.items():
        if reason in found:
            return FileError(f"{path} {text}")
    if results.others:
        return FileError(
            f"{path} holds stress only for elements that are not assessed "
            f"({', '.join(sorted(results.others))}). Model the part with solids or shells, and "
            "ask for their stress."
        )
    return FileError(
        f"{path} holds no stress (its tables: {', '.join(results.tables)[:300] or 'none'}). Add "
        "STRESS(PLOT, CORNER) = ALL to the case control, and run Nastran again."
    )
