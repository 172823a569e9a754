"""Rigid elements, equations and mass, in decks and in the tables of an .op2 file."""

import struct

import numpy as np
import pytest

from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers import nastran
from fepost.io.solvers.nastran.deck import read_deck
from fepost.io.solvers.nastran.mass import mass_model
from fepost.io.solvers.nastran.structure import Structure
from fepost.model.modal.integrals import nodal_masses
from tests.io.nastran import writer as w
from tests.io.nastran.sample import IDS, POINTS, TETS, solids

GRIDS = "".join(f"GRID,{n},,{n}.,{n % 3}.,0.\n" for n in (1, 2, 3, 4, 5, 6, 7, 123))


def deck(tmp_path, cards):
    (tmp_path / "run.bdf").write_text(GRIDS + cards)
    bulk = read_deck(tmp_path / "run.bdf")
    return bulk, Structure(bulk)


@pytest.mark.parametrize(
    ("card", "grids"),
    [
        ("RBE2,7,1,123,3,THRU,5,1.-5", [1, 3, 4, 5]),
        ("RBE3,7,,1,123,1.0,123,2,3,+\n+,0.5,1,4,,,,,,+\n+,UM,2,123", [1, 2, 3, 4]),
        ("RBAR,7,1,2,123456,,,123", [1, 2]),
        ("MPC,7,1,3,1.,2,3,-0.5,,+\n+,,4,6,-0.5", [1, 2, 4]),
        ("RBE2,7,1,123,2\n=,8,=,=,3\nMAT1,1,STEEL,,,X\nRROD,9,5,6,1", [5, 6]),
    ],
)
def test_rigid_elements_in_a_deck(tmp_path, card, grids):
    mesh = deck(tmp_path, card)[1].mesh
    assert mesh.node_id[mesh.constrained].tolist() == grids


@pytest.mark.parametrize("reals", [[], [1e-5], [0.0, 20.0]])
@pytest.mark.parametrize(
    ("key", "cards", "grids"),
    [
        (
            (6901, 69, 295),
            [[5, 300, 12, 70, 9, -1], [31, 201, 12, 202, -1]],
            [9, 70, 201, 202, 300],
        ),
        (
            (7101, 71, 187),
            [
                [5, 300, 12, 1.0, 12, 70, -1, 0.3, 31, 9, -1, -2, -3],
                [12, 201, 5, 1.0, 5, 202, -1, -3],
            ],
            [9, 70, 201, 202, 300],
        ),
        ((6601, 66, 292), [[5, 300, 70, 123456, 0, 0, 12]], [70, 300]),
    ],
)
def test_rigid_elements_in_every_version_of_their_records(path, key, cards, reals, grids):
    assert constrained_by(path, [key, [[card, reals] for card in cards]]) == grids


@pytest.mark.parametrize("real", [float, lambda value: struct.pack("<d", value)])
def test_equations_in_either_precision(path, real):
    terms = [12, 5, 1, real(1.0), 70, 5, real(-1.0), -1, -1, -1]
    assert constrained_by(path, [4901, 49, 17, terms]) == [5, 70]


def constrained_by(path, record):
    with w.Writer(path) as out:
        out.table("GEOM1", [out.grids(IDS, POINTS)])
        out.table("GEOM2", [out.cards(w.CTETRA, 12, [21, 20], 1, TETS)])
        out.table("GEOM4", [record])
        out.table("OES1X", w.result(w.STATIC, 39, solids(out, 1)))
    mesh = read_model(path).mesh
    return mesh.node_id[mesh.constrained].tolist()


def test_the_rigid_elements_that_nastran_wrote_are_the_decks(shared):
    path = shared / "faults/readers/nastran_rbe2/rigid_rbe2--v2020.op2"
    own = read_model(path).mesh
    other = read_model(path, ReadOptions(mesh=path.with_name("rigid_rbe2.bdf"))).mesh
    assert 129 in own.node_id[own.constrained]
    assert np.array_equal(own.constrained, other.constrained)


@pytest.mark.parametrize(
    ("section", "area"),  # the areas are pyNastran's
    [
        ("ROD\n,2.", 12.566371),
        ("TUBE\n,3.,2.", 15.707963),
        ("TUBE2\n,3.,.5", 8.639380),
        ("BAR\n,2.,3.", 6),
        ("BOX\n,4.,6.,1.,.5", 12),
        ("L\n,4.,6.,1.,.5", 6.5),
        ("T\n,4.,6.,1.,.5", 6.5),
        ("CHAN\n,4.,6.,1.,.5", 9),
        ("I\n,8.,4.,5.,.5,1.,.7", 10.65),
        ("HAT\n,4.,1.,5.,1.", np.nan),
    ],
)
def test_sections_of_bars(tmp_path, section, area):
    mass = mass_model(*deck(tmp_path, f"MAT1,1,1.,,.3,2.\nCBAR,1,1,1,2\nPBARL,1,1,,{section},3."))
    assert mass.density[0] == pytest.approx([2 * area + 3], nan_ok=True)


def test_mass_that_is_not_known_is_not_guessed(tmp_path):
    cards = (
        "MAT1,1,1.,,.3,2.\nPSHELL,1,1,3.\nCTRIA3,1,1,1,2,3\nCTRIA3,2,1,2,3,4\n,,,1.,1.,1.\n"
        "CTRIA3,3,2,3,4,5\nPCOMP,2\nCONROD,4,1,2,1,5.\nCONM2,5,7,,4.,1.\nCELAS2,6,1.,7,3\nNSM1,1"
    )
    bulk, structure = deck(tmp_path, cards)
    mass = mass_model(bulk, structure)
    assert np.array_equal(np.concatenate(mass.density), [6, np.nan, np.nan, 10], equal_nan=True)
    assert mass.omitted == ("NSM1", "the offset of a CONM2") and structure.grounded


def test_the_mass_of_a_mixed_model_is_pynastrans(shared):
    model = nastran.read(shared / "files/nastran/modal/mode_solid_shell_bar.op2", ReadOptions())
    assert nodal_masses(model.mesh, model.mass.density)[0].sum() == pytest.approx(2.5564333)
