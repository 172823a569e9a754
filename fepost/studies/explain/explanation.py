"""What `fepost.explain` gives back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fepost.errors import JobError, nearest
from fepost.studies.explain import wording
from fepost.studies.explain.details import LoadExplanation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation:
    node_id: int
    position: tuple[float, ...] | None
    face: str | None  # "top" or "bottom" on a shell: the worse one
    material: str | None  # where the job has several
    fields: dict[str, Any]  # the map's values at this node
    loads: tuple[LoadExplanation, ...]
    confidence: float  # of the rainflow intervals
    stress_unit: str
    length_unit: str
    job_warnings: tuple[str, ...]

    @property
    def damage(self) -> float:
        return float(self.fields["damage"])

    @property
    def doubts(self) -> list[str]:
        """The warnings that this close look has raised."""
        return wording.doubts(self)

    @property
    def warnings(self) -> list[str]:
        return [*self.job_warnings, *self.doubts]

    def load(self, name: str | None = None) -> LoadExplanation:
        """The load of that name, or else the one that does most damage."""
        if name is None:
            return max(self.loads, key=lambda load: load.share)
        named = {load.name: load for load in self.loads}
        if name not in named:
            raise JobError(f"The job has no load '{name}'. {nearest(name, named)}")
        return named[name]

    def findings(self) -> list[str]:
        """A few sentences: what drives the node, and how far its damage can be trusted."""
        return wording.findings(self)

    def text(self) -> str:
        """The page that `fepost node` prints, without its warnings."""
        return wording.page(self)

    def figure(self, load: str | None = None) -> "Figure":
        """A matplotlib figure of one load, by default the one that does most damage."""
        from fepost.studies.explain.figure import draw

        return draw(self, self.load(load))

    def summary(self) -> dict[str, Any]:
        """Plain values, as `fepost node --json` prints them."""
        own = (
            "node_id",
            "position",
            "face",
            "material",
            "stress_unit",
            "length_unit",
            "confidence",
        )
        return {
            **{name: getattr(self, name) for name in own},
            **self.fields,
            "findings": self.findings(),
            "loads": [_summary(load) for load in self.loads],
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return f"<Explanation of node {self.node_id}: damage {self.damage:.3g}>"


def _summary(load: LoadExplanation) -> dict[str, Any]:
    own = (
        "name",
        "type",
        "criterion",
        "method",
        "duration",
        "damage",
        "share",
        "criteria",
        "methods",
    )
    rainflow = None
    if found := load.rainflow:
        scalars = ("damage", "lower", "upper", "converged", "simulated_seconds")
        rainflow = {name: getattr(found, name) for name in scalars}
        ratios = load.rainflow_ratio or (None,) * 3
        rainflow |= dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratios, strict=True))
    return {
        **{name: getattr(load, name) for name in own},
        **load.fields,
        "modes": [mode._asdict() for mode in load.modes],
        "rainflow": rainflow,
        "damaging_range": load.damaging_range,
        **{
            name: _lists(getattr(load, name))
            for name in ("signal", "orientations", "predicted", "counted")
        },
    }


def _lists(arrays: Any) -> dict[str, Any] | None:
    if arrays is None:
        return None
    return {k: v.tolist() if hasattr(v, "tolist") else v for k, v in arrays._asdict().items()}
