"""A fatigue map in memory."""

import importlib
import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.fatigue.life_model import Status
from fepost.io.maps import write_map
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.results.hot_spots import HotSpot, find_hot_spots
from fepost.results.left_out import LeftOut
from fepost.results.verdict import Verdict, checked_limits, judge
from fepost.version import __version__


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    mesh: Mesh
    fields: dict[str, Array]  # in the model's node order
    job: Mapping[str, Any]  # plain data with the defaults filled in, which `run` takes again
    loads: tuple[Mapping[str, Any], ...]  # name, type, criterion, duration, g_rms and the like
    length_unit: str
    files: tuple[Path, ...]  # the model's
    warnings: list[str]
    left_out: LeftOut | None = None  # by `analysis.exclude_near_constraints`
    version: str = __version__  # of the fepost that found the numbers
    made: float = field(default_factory=time.time)  # when, in seconds since 1970

    @property
    def duration(self) -> float:
        """Of the whole duty cycle, in seconds. NaN for a .csv map, which does not say."""
        return float(sum(load["duration"] for load in self.loads)) if self.loads else math.nan

    @property
    def max_damage(self) -> float:
        return float(np.nanmax(self.fields["damage"]))

    @property
    def min_life(self) -> float:
        return float(np.nanmin(self.fields["life"]))

    def hot_spots(self, count: int = 5) -> list[HotSpot]:
        """Up to `count` distinct peaks of damage, the shortest life first."""
        names = [load["name"] for load in self.loads]
        excluded = self.job.get("analysis", {}).get("exclude_near_constraints", 0.0)
        return find_hot_spots(self.mesh, self.fields, names, count, excluded)

    def verdict(
        self, *, max_damage: float | None = None, min_life: float | str | None = None
    ) -> Verdict:
        """Whether every node meets the limits. `min_life` is in seconds, or such as "1000 h"."""
        limits = checked_limits(max_damage, min_life)
        return judge(self.mesh, self.fields, *limits, self.left_out, self.length_unit)

    def summary(self) -> dict[str, Any]:
        """Plain values, as `fepost run --json` prints them."""
        counts = np.bincount(self.fields["status"], minlength=len(Status))
        life = self.fields["life"]
        shortest = np.flatnonzero(life == self.min_life)
        row = int(shortest[np.argmin(self.fields["load_factor"][shortest])])
        worst = {name: values[row].tolist() for name, values in self.fields.items()}
        points = self.mesh.points
        return {
            "nodes": len(self.mesh),
            "status_counts": {status.name.lower(): int(counts[status]) for status in Status},
            "duration": self.duration,
            "loads": [dict(load) for load in self.loads],
            "max_damage": self.max_damage,
            "min_life": self.min_life,
            "min_load_factor": float(np.nanmin(self.fields["load_factor"])),
            "worst": {**worst, "position": None if points is None else points[row].tolist()},
            "hot_spots": [asdict(spot) for spot in self.hot_spots()],
            "left_out": self.left_out and asdict(self.left_out),
            "stress_unit": self.job.get("stress_unit"),
            "length_unit": self.length_unit,
            "warnings": list(self.warnings),
        }

    def write(self, path: str | PathLike[str]) -> None:
        """Write the map as .vtu, .vtk, .xdmf or .csv. A failure leaves an earlier file whole."""
        record = {
            "fepost_version": self.version,
            "job": dict(self.job),
            "loads": [dict(load) for load in self.loads],
            "length_unit": self.length_unit,
            "files": [str(file) for file in self.files],
            "warnings": self.warnings,
        }
        if self.left_out:
            record["left_out"] = asdict(self.left_out)
        fields = dict(self.fields)
        if self.mesh.constrained is not None:
            fields["constrained"] = np.zeros(len(self.mesh), np.uint8)
            fields["constrained"][self.mesh.constrained] = 1
        if self.mesh.deck_node_id is not None:
            fields["deck_node_id"] = self.mesh.deck_node_id
        write_map(Path(path), self.mesh, fields, record, "log10_life")

    # The views lie above this layer, and their libraries take a second to load.

    def plot(
        self, png: str | PathLike[str] | None = None, *, field: str = "life", hot_spots: int = 5
    ) -> None:
        """Show the map in a window, or write it as a picture, which needs no screen."""
        importlib.import_module("fepost.report.picture").plot(self, png, field, hot_spots)

    def report(
        self,
        path: str | PathLike[str],
        *,
        max_damage: float | None = None,
        min_life: float | str | None = None,
        model: Model | None = None,
    ) -> None:
        """Write one self-contained HTML page, with a verdict if a limit is given.

        The hot spots are explained from `model`, or else from the job's files, read again.
        """
        verdict = None
        if max_damage is not None or min_life is not None:
            verdict = self.verdict(max_damage=max_damage, min_life=min_life)
        importlib.import_module("fepost.report.report").write_report(
            self, Path(path), verdict, model
        )

    def __repr__(self) -> str:
        return f"<Result: {len(self.mesh):,} nodes, shortest life {self.min_life:.3g} s>"
