"""The few places of a map that an engineer should look at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fepost.arrays import Array
from fepost.fatigue.life_model import Status
from fepost.model.mesh import Mesh
from fepost.results.doubts import DOUBTS, doubts_at
from fepost.results.peaks import peaks

_OF_STATUS = {
    Status.PAST_YIELD: "yield",
    Status.PAST_ULTIMATE: "ultimate",
    Status.MEAN_FAILURE: "mean",
}
_WORDS = DOUBTS | {
    "yield": "past yield",
    "ultimate": "past the tensile strength",
    "mean": "the mean stress alone reaches the strength",
}


@dataclass(frozen=True, kw_only=True)
class HotSpot:
    """The worst node of one distinct peak of damage.

    Attributes
    ----------
    node_id : int
        The solver's number.
    row : int
        Its place in the result's fields.
    position : tuple of float or None
        x, y and z in the model's length unit. None for a table without coordinates.
    life : float
        In seconds.
    damage : float
        The Miner sum.
    load_factor : float
        The safety factor on dynamic stress.
    dominant_mode : int or None
        The mode, from 1, that carries most of the stress.
    dominant_load : str or None
        The name of the load that does most damage, where the job has several.
    doubts : tuple of str
        Reasons not to trust the number: of "constraint", "corner", "radius", "gradient", "yield",
        "ultimate" and "mean".
    deck_node_id : int or None
        The deck's number, where the solver renumbered the node.

    Examples
    --------
    >>> spot = fepost.run("job.toml").hot_spots()[0]
    >>> spot.node_id, round(spot.life / 3600, 1), spot.cause
    (1813, 3.4, 'mode 1')
    """

    node_id: int
    row: int
    position: tuple[float, ...] | None
    life: float
    damage: float
    load_factor: float
    dominant_mode: int | None
    dominant_load: str | None
    doubts: tuple[str, ...]
    deck_node_id: int | None = None

    @property
    def cause(self) -> str:
        """Such as "vertical, mode 2"."""
        mode = f"mode {self.dominant_mode}" if self.dominant_mode else None
        return ", ".join(filter(None, (self.dominant_load, mode)))

    @property
    def doubt_text(self) -> str:
        """The doubts in words."""
        return "; ".join(_WORDS[doubt] for doubt in self.doubts)


def find_hot_spots(
    mesh: Mesh,
    fields: Mapping[str, Array],
    load_names: Sequence[str],
    count: int,
    excluded: float = 0.0,
) -> list[HotSpot]:
    """`excluded` is the distance from constraints within which the job left nodes out."""
    rows = peaks(mesh, fields["life"], fields["load_factor"], count, excluded)
    spots, deck = [], mesh.deck_node_id
    for row, doubts in zip(
        rows, doubts_at(mesh, fields["load_factor"], rows, excluded), strict=True
    ):
        own = {name: values[row].tolist() for name, values in fields.items()}
        load = own.get("dominant_load", 0)
        renumbered = deck is not None and deck[row] not in (0, mesh.node_id[row])
        of_status = _OF_STATUS.get(own["status"])
        spots.append(
            HotSpot(
                node_id=int(mesh.node_id[row]),
                row=row,
                position=None if mesh.points is None else tuple(mesh.points[row].tolist()),
                life=own["life"],
                damage=own["damage"],
                load_factor=own["load_factor"],
                dominant_mode=own.get("dominant_mode") or None,
                dominant_load=_name_of(load, load_names),
                doubts=(*doubts, of_status) if of_status else doubts,
                deck_node_id=int(deck[row]) if renumbered and deck is not None else None,
            )
        )
    return spots


def _name_of(load: int, names: Sequence[str]) -> str | None:
    if not load:
        return None
    return names[load - 1] if load <= len(names) else f"load {load}"  # a .csv map has no names
