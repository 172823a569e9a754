"""The hot spots of two designs, each with the life of the other design there."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.model.cells import SHAPES, unit
from fepost.model.mesh import rows_of
from fepost.model.surface import surface_nodes
from fepost.results import HotSpot, Result
from fepost.results.neighbours import cells_around
from fepost.studies.comparison import life_ratio
from fepost.studies.transfer import LifeField, size_of

# Shares of the part's size.
_DRIFT = 0.1  # how far a hot spot may move, as along a fillet, and still be the same one
_DEPTH = 0.03  # how far the surface may move, and still be the same surface

Entry = dict[str, Any]


class Design:
    def __init__(self, result: Result, count: int) -> None:
        self.field = LifeField(result.mesh, result.fields["life"])
        self.spots = result.hot_spots(count)

    @cached_property
    def surface(self) -> Mask:
        return surface_nodes(self.field.mesh)

    def inward(self, spot: HotSpot) -> Floats:
        """The direction into the solid; zero on a shell or in a cloud."""
        mesh, total = self.field.mesh, np.zeros(3)
        assert mesh.points is not None
        for cells in cells_around(mesh, np.array([spot.row])):
            if cells.type in SHAPES and not SHAPES[cells.type].is_surface:
                total += unit(mesh.points[cells.nodes].mean(axis=1) - spot.position).sum(axis=0)
        return np.nan_to_num(unit(total))


def spots_by_id(a: Design, b: Design) -> list[Entry]:
    """On one mesh: both lives at each node that is a hot spot of either."""
    of_a, of_b = ({spot.node_id: spot for spot in each.spots} for each in (a, b))
    ids = np.array(list(of_a | of_b), np.int64)
    lives = [each.field.at_rows(rows_of(ids, each.field.mesh.node_id))[0] for each in (a, b)]
    found = zip(ids.tolist(), *lives, strict=True)
    return _in_order([_entry(of_a.get(node), of_b.get(node), *both) for node, *both in found])


def spots_by_position(a: Design, b: Design) -> list[Entry]:
    """Two hot spots that lie close are one that has moved. The nearest pair up first."""
    assert a.field.mesh.points is not None and b.field.mesh.points is not None
    size = min(size_of(a.field.mesh.points), size_of(b.field.mesh.points))
    left_a, left_b, entries = list(a.spots), list(b.spots), []
    pairs = [(one, other) for one in a.spots for other in b.spots]
    for one, other in sorted(pairs, key=lambda pair: _distance(*pair)):
        is_free = one in left_a and other in left_b and _distance(one, other) <= _DRIFT * size
        if is_free and a.inward(one) @ b.inward(other) > -0.3:  # not the two sides of a wall
            left_a.remove(one)
            left_b.remove(other)
            entries.append(_entry(one, other, one.life, other.life))
    reach = _DEPTH * size
    entries += [_entry(spot, None, spot.life, _life_at(spot, a, b, reach)) for spot in left_a]
    entries += [_entry(None, spot, _life_at(spot, b, a, reach), spot.life) for spot in left_b]
    return _in_order(entries)


def _distance(one: HotSpot, other: HotSpot) -> float:
    return math.dist(one.position or (), other.position or ())


def _life_at(spot: HotSpot, own: Design, other: Design, reach: float) -> float:
    """A larger fillet buries the old hot spot. Its heir is the surface above, not the inside."""
    point = np.array([spot.position])
    if own.surface[spot.row] and not np.isnan(life := other.field.on_surface(point, reach)[0]):
        return float(life)
    return float(other.field.at_points(point)[0][0])


def _entry(a: HotSpot | None, b: HotSpot | None, life_a: float, life_b: float) -> Entry:
    spots = [spot for spot in (b, a) if spot]
    return {
        "node_a": a.node_id if a else None,  # None: not a hot spot of that design
        "node_b": b.node_id if b else None,
        "position": spots[0].position,
        "life_a": float(life_a),
        "life_b": float(life_b),
        "life_ratio": float(life_ratio(life_a, life_b)),
        "doubts": sorted({doubt for spot in spots for doubt in spot.doubts}),
    }


def _in_order(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: np.fmin(entry["life_a"], entry["life_b"]))
