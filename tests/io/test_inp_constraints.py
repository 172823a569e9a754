"""Rigid bodies, couplings, equations, ties and carried loads, in both solvers' syntax."""

import numpy as np
import pytest

from fepost import diagnostics
from fepost.io.solvers.inp import read_deck
from fepost.io.solvers.inp.loads import carried_loads
from tests.io.calculix.decks import block, flat, ids_of, lines, node_set, plate, static, surface
from tests.io.mutation import count_refusals

BAR, CARDS = block("BAR", (4, 2, 2))
END = node_set("END", BAR[4]) + surface("FACE", BAR[3, :2, :2], "S4")


@pytest.fixture
def deck_of(tmp_path):
    def read(text):
        (tmp_path / "job.inp").write_text(text)
        with diagnostics.gather():
            return read_deck(tmp_path / "job.inp")

    return read


@pytest.fixture
def constrained(deck_of):
    return lambda text: ids_of(mesh := deck_of(text).mesh, mesh.constrained)


@pytest.mark.parametrize(
    ("card", "nodes"),
    [
        ("*RIGID BODY,NSET=END,REF NODE=900,ROT NODE=901", BAR[4]),
        ("*Rigid Body, ref node=900, tie nset=END", BAR[4]),
        ("*ELSET,ELSET=ONE\n1\n*RIGID BODY,ELSET=ONE", BAR[:2, :2, :2]),
        ("*COUPLING,REF NODE=900,SURFACE=FACE,CONSTRAINT NAME=C\n*DISTRIBUTING\n1,3", BAR[4]),
        ("*SURFACE,NAME=N,TYPE=NODE\nEND,1.\n*Coupling,surface=n\n*Kinematic", BAR[4]),
        ("*KINEMATIC COUPLING,REF NODE=900\nEND,1,3", BAR[4]),
        ("*DISTRIBUTING COUPLING,ELSET=E\n7,1.\n9,2.", [7, 9]),
        ("*MPC\nBEAM,END,900", BAR[4]),
        ("*MPC\nPLANE,7,8,9,\n10,11", [7, 8, 9, 10, 11]),
        ("*EQUATION\n3\n7,1,1.,9,2,-1.\n12,3,2.\n2\n20,11,1.,21,11,-1.", [7, 9, 12]),
        ("*TIE,NAME=C,CYCLIC SYMMETRY\nFACE,FACE", []),
        ("*SURFACE,NAME=R,TYPE=CYLINDER\nSTART,0.,0.\n*TIE,NAME=T\nFACE,R", []),
        ("*BOUNDARY\nEND,1", []),
        ("*BOUNDARY\nEND,XASYMM", []),
        ("*BOUNDARY\nEND,2,2", BAR[4]),
        ("*BOUNDARY\nEND,PINNED", BAR[4]),
        ("*TRANSFORM,NSET=END\n0,1,0,-1,0,0\n*BOUNDARY\nEND,2,2", []),
        ("*TRANSFORM,NSET=END\n0,1,0,-1,0,0\n*BOUNDARY\nEND,1,1", BAR[4]),
        ("*TRANSFORM,NSET=END,TYPE=C\n4,-3,0,4,-3,1\n*BOUNDARY\nEND,2,2", []),
    ],
)
def test_the_nodes_of_each_card(constrained, card, nodes):
    assert constrained(f"{CARDS}{END}{card}\n") == flat(nodes)


def test_equations_that_make_a_skew_plane_of_symmetry_are_no_constraint(constrained):
    turned = "*SYSTEM\n0,0,0,3,4,0\n"  # the end's normal is then (0.6, 0.8, 0)

    def rollers(nodes, x, y):
        equations = "".join(f"2\n{node},1,{x},{node},2,{y}\n" for node in flat(nodes))
        side = node_set("SIDE", BAR[:, :, 0])
        return constrained(f"{turned}{CARDS}{side}*BOUNDARY\nSIDE,3\n*EQUATION\n{equations}")

    assert rollers(BAR[4], 3, 4) == []
    assert rollers(BAR[4], 4, -3) == flat(BAR[4])  # along the face
    assert rollers(BAR[4, :2], 3, 4) == flat(BAR[4, :2])  # on a part of it


def test_a_set_may_follow_the_card_that_names_it(constrained):
    assert constrained(f"{CARDS}*BOUNDARY\nEND,1,3\n{END}") == flat(BAR[4])


def test_cards_of_a_part_act_in_each_instance_and_a_tie_joins_instances(constrained):
    text = (
        f"*Part,name=P\n{CARDS}{END}{surface('START', BAR[0, :2, :2], 'S6')}"
        "*MPC\nPIN,3,8\n*End Part\n"
        "*Assembly\n*Instance,name=A,part=P\n*End Instance\n"
        "*Instance,name=B,part=P\n4,1,0\n*End Instance\n*Node\n1,9,9,9\n"
        "*Elset,elset=_S,internal,instance=B\n4\n*Surface,type=ELEMENT,name=Lug\n_S,S1\n"
        "*Coupling,constraint name=C,ref node=1,surface=Lug\n*Kinematic\n"
        "*Tie,name=T,adjust=yes\nB.START,A.FACE\n*End Assembly\n"
    )
    in_b = flat([3, 8], BAR[0, :2], BAR[3:, :2, 0])
    assert constrained(text) == flat([3, 8], BAR[4, 1:], np.add(in_b, 100))


def test_a_tie_between_shells_spans_their_thickness(constrained):
    lower, first = plate("LOWER", (8, 2), size=0.5)
    upper, second = plate("UPPER", (8, 2), 101, (3, 0, 0.2), 0.5)
    tie = "*SURFACE,NAME=L\nLOWER,SPOS\n*SURFACE,NAME=U\nUPPER,SNEG\n*TIE,NAME=LAP\nU,L\n"
    assert constrained(first + second + tie) == flat(lower[6:], upper[:3])


def test_in_abaqus_a_perturbation_step_leaves_the_loads_as_they_were(deck_of):
    steps = (
        static(f"*Cload\n{lines([('END', 1, 5.0)])}")
        + static("*Dsload\nFACE,P,2.", ",perturbation")
        + static("*Dsload\nFACE,P,3.")
        + static("*Cload,op=NEW\n*Dload,op=NEW")
    )
    assert carried_loads(deck_of(CARDS + END + steps)) == {
        3: "*CLOAD of step 1",
        4: "*DSLOAD of step 3",
    }


def test_damaged_cards_give_a_deck_or_a_named_error(tmp_path):
    one, cards = block("A", (1, 1, 1))
    (tmp_path / "job.inp").write_text(
        f"{cards}{plate('B', (1, 1), 11, (0, 0, 1))[1]}{surface('TOP', 1, 'S2')}"
        f"{surface('SKIN', 11, 'SNEG')}*TIE,NAME=T,POSITION TOLERANCE=0.1\nSKIN,TOP\n"
        f"{node_set('END', one[0])}*TRANSFORM,NSET=END,TYPE=C\n0,0,0,0,0,1\n*MPC\nBEAM,2,3\n"
        "*EQUATION\n2\n4,1,1.,6,1,-1.\n*EXPANSION\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\n1,20.\n"
        + static("*BOUNDARY\nEND,2,2,0.1\n*DLOAD\nA,GRAV,9.,0,0,1\n*TEMPERATURE\nEND,50.")
        + static("*CLOAD\n2,1,5.")
    )
    assert count_refusals(
        tmp_path / "job.inp", lambda path: carried_loads(read_deck(path), calculix=True)
    )
