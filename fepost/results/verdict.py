"""A map set against limits: the gate of a design loop or a build server."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.errors import JobError
from fepost.fatigue.life_model import Status
from fepost.job.schema.section import seconds
from fepost.model.mesh import Mesh
from fepost.results.left_out import LeftOut, Place
from fepost.results.neighbours import cells_around, has_cells
from fepost.results.wording import counted, duration_text, number_text, told_apart


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True where every limit is met, so that `if result.verdict(...)` does what it says.

    Attributes
    ----------
    passed : bool
        Whether every judged node meets the limits.
    max_damage : float or None
        The limit on the Miner sum.
    min_life : float or None
        The life required, in seconds.
    reasons : tuple of str
        Sentences, those of failure first.

    Examples
    --------
    >>> fepost.run("job.toml").verdict(min_life="1000 h").reasons[0]
    'The shortest life, 3.38 h at node 1813, is below the required 1,000 h.'
    """

    passed: bool
    max_damage: float | None
    min_life: float | None
    reasons: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.passed


def checked_limits(
    max_damage: float | None, min_life: float | str | None
) -> tuple[float | None, float | None]:
    """The limits as numbers, the life in seconds."""
    try:
        life = seconds(min_life)
    except ValueError as error:
        raise JobError(f"The least life: {error}") from None
    for name, limit in (("greatest damage", max_damage), ("least life", life)):
        if limit is not None and not 0 <= limit < math.inf:
            raise JobError(f"The {name} cannot be {limit}. Give a finite number, not negative.")
    return max_damage, life


def judge(
    mesh: Mesh,
    fields: Mapping[str, Array],
    max_damage: float | None,
    min_life: float | None,
    left_out: LeftOut | None,
    length_unit: str,
) -> Verdict:
    findings = []  # whether it is met, and the sentence
    if max_damage is not None:
        row = np.nanargmax(fields["damage"])
        met = fields["damage"][row] <= max_damage
        found, limit = told_apart(fields["damage"][row], max_damage, number_text)
        text = f"The greatest damage, {found} at node {mesh.node_id[row]}, is"
        findings.append((met, f"{text} {'within' if met else 'above'} the limit of {limit}."))
    if min_life is not None:
        row = np.nanargmin(fields["life"])
        met = fields["life"][row] >= min_life
        found, limit = told_apart(fields["life"][row], min_life, duration_text)
        text = f"The shortest life, {found} at node {mesh.node_id[row]},"
        findings.append((met, f"{text} {'meets' if met else 'is below'} the required {limit}."))
    if len(unknown := without_stress(mesh, fields["status"])):
        text = (
            f"The file has no usable stress at {counted(len(unknown), 'node')}, such as node "
            f"{mesh.node_id[unknown[0]]}, so the part cannot be shown to pass. Ask the solver for "
            'stress there, or select the nodes to judge: set = "NAME" under [analysis] '
            "(`fepost info` lists the sets)."
        )
        findings.append((False, text))
    if len(torn := np.flatnonzero(fields["status"] == Status.PAST_ULTIMATE)):
        row = torn[np.argmax(fields.get("peak_stress", fields["damage"])[torn])]
        text = (
            f"The peak stress passes the tensile strength at {counted(len(torn), 'node')}, most "
            f"at node {mesh.node_id[row]}, so the part cannot be shown to pass."
        )
        findings.append((False, text))
    counts = np.bincount(fields["status"], minlength=len(Status))
    if left_out:
        findings += _of_left_out(left_out, max_damage, min_life, length_unit)
        counts[Status.NOT_SELECTED] -= left_out.nodes
    for status, text in (
        (Status.NOT_SELECTED, "Not judged: {} outside the job's selection."),
        (Status.UNSUPPORTED, "Not judged: {} on elements that fepost does not assess."),
        (Status.PAST_YIELD, "Doubtful: {} past yield."),
    ):
        if count := int(counts[status]):
            findings.append((True, text.format(counted(count, "node"))))
    return Verdict(
        passed=all(met for met, _ in findings),
        max_damage=max_damage,
        min_life=min_life,
        reasons=tuple(text for _, text in sorted(findings, key=lambda finding: bool(finding[0]))),
    )


def _of_left_out(
    left_out: LeftOut, max_damage: float | None, min_life: float | None, length_unit: str
) -> list[tuple[bool, str]]:
    """The job may excuse a constraint's own peak, but not a fillet's that lies near it."""

    def fails(place: Place) -> bool:
        return (max_damage is not None and place.damage > max_damage) or place.life < (
            min_life or 0
        )

    outcome = "would FAIL" if fails(left_out.worst) else "would meet the limit"
    findings = [(True, f"Not judged: {left_out.text(length_unit)} It {outcome}.")]
    if left_out.peak and fails(left_out.peak):
        findings.append((False, f"{left_out.peak_text(length_unit)} It does not meet the limit."))
    return findings


def without_stress(mesh: Mesh, status: Array) -> Array:
    """A node in no cell, such as the reference point of a coupling, is no material."""
    rows = np.flatnonzero(status == Status.NO_STRESS)
    if not len(rows) or not has_cells(mesh):
        return rows
    in_cells = np.zeros(len(mesh), bool)
    for cells in cells_around(mesh, rows):
        in_cells[cells.nodes] = True
    return rows[in_cells[rows]]
