import numpy as np
import pytest

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.solvers.inp import read_deck
from tests.io.mutation import count_refusals

FLAT = """\
*Heading
A tetrahedron, a beam and a spring, 20 °C
** *NODE in a comment
*node, nset=All
10, 0., 0., 0.
20, 1.D0
30, , 1.,
** between data lines
45, 0, 0, 1E+00
50, 2, 2, 2
*Element, type=C3D4,
  elset=Body
7, 10, 20, 30, 45
*ELEMENT, TYPE=B32, ELSET=BEAM
8, 10, 45, 50, 20
*ELEMENT, TYPE=SPRINGA
9, 20, 50
*NSET, NSET=Base, GENERATE
10, 30, 10
*NSET, NSET="Top, and base"
base, 45,
*NSET, NSET=OfBeam, ELSET=beam
*SOLID SECTION, ELSET=BODY, MATERIAL=Steel, ORIENTATION=ROLLED
*BOUNDARY
BASE, 1, 3
50, ENCASTRE
45, 11, 11, 20.
45, ZSYMM
"""
ASSEMBLY = """\
*Part, name=Wedge
*Node
1, 1., 0., 0.
2, 2., 0., 0.
3, 1., 1., 0.
*Element, type=S3
1, 1, 2, 3
*Elset, elset=Skin, generate
1, 1, 1
*Shell Section, elset=Skin, composite
*End Part
*Assembly, name=Assembly
*Instance, name=Left, part=Wedge
*End Instance
*Instance, name=Right, part=Wedge
 0., 0., 5.
 1., 0., 0., 1., 0., 1., 90.
*End Instance
*Node
1, 9., 9., 9.
*Nset, nset=Reference, internal
1,
*Nset, nset=Tips, instance=Left
2,
*Nset, nset=Tips, instance=Right
2,
*End Assembly
*Boundary
Reference, ENCASTRE
Right.3, 1, 3
"""


def deck_of(folder, text, encoding="utf-8"):
    (folder / "job.inp").write_bytes(text.encode(encoding))
    return read_deck(folder / "job.inp")


def sets_of(mesh):
    return {name: mesh.node_id[rows].tolist() for name, rows in mesh.sets.items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_nodes_elements_sets_and_supports(tmp_path, encoding, ending):
    deck = deck_of(tmp_path, FLAT.replace("\n", ending), encoding)
    mesh = deck.mesh
    assert mesh.points.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [2, 2, 2]]
    assert {cells.type: mesh.node_id[cells.nodes].tolist() for cells in mesh.cells} == {
        "tetra": [[10, 20, 30, 45]],
        "line3": [[10, 50, 45]],
        "line": [[20, 50]],
    }
    assert sets_of(mesh) == {
        "All": [10, 20, 30, 45, 50],
        "Base": [10, 20, 30],
        "Top, and base": [10, 20, 30, 45],
        "OfBeam": [10, 45, 50],
        "Body": [10, 20, 30, 45],
        "BEAM": [10, 45, 50],
        "STEEL": [10, 20, 30, 45],
    }
    assert mesh.node_id[mesh.constrained].tolist() == [10, 20, 30, 50]
    (section,) = deck.sections
    assert (section.elements.tolist(), section.material, section.oriented) == ([7], "STEEL", True)


def test_instances_are_moved_then_turned_and_numbered_apart(tmp_path):
    with diagnostics.gather() as warnings:
        deck = deck_of(tmp_path, ASSEMBLY)
    assert deck.mesh.node_id.tolist() == [1, 2, 3, 11, 12, 13]
    np.testing.assert_allclose(deck.mesh.points[3:], [[1, 0, 5], [1, 1, 5], [0, 0, 5]], atol=1e-15)
    assert sets_of(deck.mesh) == {
        "Tips": [2, 12],
        "Left.Skin": [1, 2, 3],
        "Right.Skin": [11, 12, 13],
    }
    assert deck.mesh.constrained.tolist() == [5]
    assert [(s.elements.tolist(), s.layered) for s in deck.sections] == [([1], True), ([11], True)]
    assert "RIGHT 10" in warnings[0]


def test_a_system_card_places_the_nodes_after_it(tmp_path):
    systems = ["5, 0, 0", "5, 0, 0, 5, 2, 0\n5, 1, 7", ""]
    text = "".join(f"*System\n{data}\n*Node\n{n}, 1, 2, 3\n" for n, data in enumerate(systems, 1))
    assert deck_of(tmp_path, text).mesh.points.tolist() == [[6, 2, 3], [8, 1, 2], [1, 2, 3]]


def test_includes_and_elements_over_two_lines(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh" / "nodes.txt").write_text("\n".join(f"{n},{n},0,0" for n in range(1, 21)))
    (tmp_path / "mesh" / "all.inp").write_text("*NODE\n*INCLUDE,INPUT=nodes.txt")
    ids = [str(n) for n in range(20, 0, -1)]
    (tmp_path / "hex.txt").write_text(f"5,{','.join(ids[:15])},\n{','.join(ids[15:])}")
    deck = deck_of(tmp_path, "*INCLUDE, INPUT=mesh\\all.inp\n*ELEMENT,TYPE=C3D20R,INPUT=hex.txt\n")
    assert deck.mesh.cells[0].nodes.tolist() == [list(range(19, -1, -1))]
    assert [file.name for file in deck.files] == ["job.inp", "all.inp", "nodes.txt", "hex.txt"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.D0", "1.O", "line 4, .NODE: '1.O' is not a number"),
        ("7, 10, 20, 30, 45", "7, 10, 20, 30", "line 11, .ELEMENT: .* lacks nodes"),
        ("7, 10, 20, 30, 45", "7, 10, 20, 30, 46", "element 7 has a node that"),
        ("BASE, 1", "BAES, 1", "line 24, .BOUNDARY: the set 'BAES'"),
        ("10, 30, 10", "1, 2000000000", "not a range"),
        ("*BOUNDARY", "*INCLUDE, INPUT=job.inp", "without end"),
        ("*BOUNDARY", "*INCLUDE, INPUT=gone.inp", "gone.inp does not exist"),
        ("*BOUNDARY", "*NGEN", "not read"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, message):
    with pytest.raises(FileError, match=message):
        deck_of(tmp_path, FLAT.replace(old, new))


@pytest.mark.parametrize("text", [FLAT, ASSEMBLY], ids=["flat", "assembly"])
def test_damaged_decks_give_a_mesh_or_a_named_error(tmp_path, text):
    deck_of(tmp_path, text)
    assert count_refusals(tmp_path / "job.inp", read_deck) > 50
