"""A listing and its geometry, joined into a model."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.solvers.abaqus.by_element import ByElement
from fepost.io.solvers.abaqus.by_node import ONE_FACE, ByNode
from fepost.io.solvers.abaqus.geometry import Geometry
from fepost.io.solvers.abaqus.listing import KEYS, Frame, Listing, Place, groups
from fepost.io.solvers.abaqus.printout import PrintedModes
from fepost.io.solvers.abaqus.procedures import Procedure
from fepost.io.solvers.abaqus.steps import Frames, results
from fepost.io.solvers.inp.elements import element_type
from fepost.model.mesh import Mesh
from fepost.model.model import COMPONENTS, Face, Model

_IN_PLANE, _OUT_OF_PLANE = [0, 1, 3], [2, 4, 5]


def join(
    listing: Listing,
    geometry: Geometry,
    kind: str | None,
    printed: PrintedModes,
    steps: Mapping[str, Procedure],
    *,
    apart: bool = False,
) -> Model:
    first = geometry.renumbered(listing.rows(next(iter(listing.frames))))
    if not len(first):
        raise _uneven(listing)
    _check_contents(listing, first, geometry)
    mesh = geometry.mesh or Mesh(np.unique(first["node"]).astype(np.int64))
    sites: ByElement | ByNode
    if listing.place != Place.NODE and geometry.deck and geometry.deck.elements:
        sites = ByElement(listing, first, geometry.deck, apart=apart)
    elif listing.place in (Place.NODE, Place.ELEMENT_NODE):
        sites = ByNode(listing, first, mesh, str(geometry.files[0]) if geometry.files else "it")
    else:
        raise FileError(
            f"{listing.path} lists stress inside elements, and does not say where they are. "
            "Give the .inp deck as model.mesh (--mesh), or export the stress at element nodes."
        )

    def evaluate(frame: Frame) -> tuple[Array, Array | None]:
        rows = geometry.renumbered(listing.rows(frame))
        if not all(np.array_equal(rows[key], first[key]) for key in KEYS):
            raise _uneven(listing)
        stress, second = (_tensors(rows, part) for part in (slice(6), slice(6, 12)))
        if frame.kind == "harmonic":  # a component with one part only is not known
            gaps = np.isnan(rows["values"])
            stress[(gaps[:, :6] != gaps[:, 6:]).any(axis=1)] = np.nan
        if frame.polar:
            return sites.apply(stress * np.exp(1j * np.radians(second))), None
        if frame.kind == "harmonic":
            return sites.apply(stress + 1j * second), None
        # Abaqus writes no strain through the thickness of a shell, or of a plane-stress element.
        has_strain = not (np.isnan(rows["values"][:, 6:]).all(axis=0).any() or rows["face"].any())
        return sites.apply(stress), sites.apply(second, strain=True) if has_strain else None

    nodal = partial(geometry.nodal, listing, mesh=mesh)
    return Model(
        mesh,
        sites.sites,
        units=listing.units,
        unsupported=sites.unsupported,
        fields=tuple(listing.fields),
        files=tuple(dict.fromkeys([listing.path, *geometry.files])),
        **results(Frames(list(listing.frames), steps, evaluate, nodal), kind, printed),
    )


def _tensors(rows: Array, part: slice) -> Array:
    """What a shell or a plane model leaves out is zero. Any other gap leaves no stress."""
    tensors = rows["values"][:, part].copy()
    shell = rows["face"] != Face.SOLID
    for component in _OUT_OF_PLANE:
        absent = np.isnan(tensors[:, component])
        tensors[absent & (shell | absent[~shell].all()), component] = 0
    tensors[~np.isfinite(tensors).all(axis=1)] = np.nan
    return tensors


def _check_contents(listing: Listing, rows: Array, geometry: Geometry) -> None:
    absent = np.isnan(rows["values"][:, :6]).all(axis=0)
    names = ", ".join(name for name, gone in zip(COMPONENTS, absent, strict=True) if gone)
    solid = geometry.mesh and any(
        c.type.startswith(("tet", "hex", "wed")) for c in geometry.mesh.cells
    )
    faced = rows["face"] != Face.SOLID
    by_node = listing.place == Place.NODE or not geometry.deck
    if (
        absent[_IN_PLANE].any()
        or absent[4] != absent[5]
        or (absent.any() and solid and by_node and not faced.all())
    ):
        raise FileError(f"{listing.path} lacks the stress components {names}. Export all of them.")
    if absent.any() and by_node and not faced.all():
        diagnostics.warn(f"{listing.path.name} has no {names} stress, which is taken to be zero.")
    _, place = groups(*(rows[key][faced] for key in KEYS if key != "face"))
    groups_of_deck = geometry.deck.elements if geometry.deck else ()
    has_shells = any(element_type(group.type).family == "shell" for group in groups_of_deck)
    if (np.bincount(place) < 2).any() or (by_node and has_shells and not faced.any()):
        diagnostics.warn(ONE_FACE)
    if listing.left_out:
        diagnostics.warn(f"The stress of {' and '.join(sorted(listing.left_out))} is not assessed.")


def _uneven(listing: Listing) -> FileError:
    return FileError(
        f"{listing.path} is cut off, or its frames list different nodes or elements. "
        "Export every frame for the same part of the model, at the same position."
    )
