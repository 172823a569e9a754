"""What `exclude_near_constraints` kept out of a map, so that nobody takes it for safe."""

from dataclasses import dataclass, replace
from typing import Any, Self

from fepost.results.wording import counted, duration_text, position_text


@dataclass(frozen=True, kw_only=True)
class Place:
    """A node that `analysis.exclude_near_constraints` left out of a map, with its numbers.

    Attributes
    ----------
    node_id : int
        The solver's number.
    position : tuple of float or None
        x, y and z in the model's length unit.
    life : float
        In seconds.
    damage : float
        The Miner sum.
    gap : float
        The distance to the nearest constrained node, in the model's length unit.

    Examples
    --------
    >>> result = fepost.run("job.toml", settings={"analysis.exclude_near_constraints": 2})
    >>> result.left_out.worst.gap <= 2
    True
    """

    node_id: int
    position: tuple[float, ...] | None
    life: float
    damage: float
    gap: float

    def __str__(self) -> str:
        at = f" at {position_text(self.position)}" if self.position else ""
        return f"node {self.node_id}{at}, with a life of {duration_text(self.life)}"


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """The nodes that `analysis.exclude_near_constraints` left out of a map.

    Attributes
    ----------
    nodes : int
        How many there are.
    distance : float
        The job's distance from constraints, in the model's length unit.
    worst : Place
        The one of shortest life.
    peak : Place or None
        The worst hot spot among them that stands apart from the constraints, as a fillet does.

    Examples
    --------
    >>> result = fepost.run("job.toml", settings={"analysis.exclude_near_constraints": 2})
    >>> result.left_out.nodes == int((result.fields["status"] == fepost.Status.NOT_SELECTED).sum())
    True
    """

    nodes: int
    distance: float
    worst: Place
    peak: Place | None

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`.

        Parameters
        ----------
        record : dict
            The "left_out" of a summary.

        Examples
        --------
        >>> result = fepost.run("job.toml", settings={"analysis.exclude_near_constraints": 2})
        >>> fepost.LeftOut.from_record(result.summary()["left_out"]) == result.left_out
        True
        """

        def place(own: dict[str, Any]) -> Place:
            return replace(Place(**own), position=own["position"] and tuple(own["position"]))

        peak = record["peak"] and place(record["peak"])
        return replace(cls(**record), worst=place(record["worst"]), peak=peak)

    def text(self, length_unit: str) -> str:
        """How many nodes are left out, and the worst of them, in words.

        Parameters
        ----------
        length_unit : str
            The result's.

        Examples
        --------
        >>> result = fepost.run("job.toml", settings={"analysis.exclude_near_constraints": 2})
        >>> print("Left out:", result.left_out.text(result.length_unit))
        Left out: ... nodes within 2 mm of a constraint. The worst is node ...
        """
        zone = f"within {self.distance:g} {length_unit} of a constraint"
        return f"{counted(self.nodes, 'node')} {zone}. The worst is {self.worst}."

    def peak_text(self, length_unit: str) -> str:
        """The warning about `peak`, where there is one.

        Parameters
        ----------
        length_unit : str
            The result's.

        Examples
        --------
        >>> result = fepost.run("job.toml", settings={"analysis.exclude_near_constraints": 20})
        >>> print(result.left_out.peak_text(result.length_unit))
        A hot spot that stands apart from the constraints is left out: node 1813 ...
        """
        assert self.peak
        return (
            f"A hot spot that stands apart from the constraints is left out: {self.peak}. It lies "
            f"{self.peak.gap:.2g} {length_unit} from the nearest, so lower "
            f"analysis.exclude_near_constraints to {self.peak.gap / 2:.2g}."
        )
