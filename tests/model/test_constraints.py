"""Supports against planes of symmetry, and the nodes near them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fepost.errors import JobError
from fepost.job.resolve.selection import selected_nodes
from fepost.job.schema.selection import Selection
from fepost.model.constraints import constrained_nodes
from fepost.model.selection import fixture_distance
from fepost.results.doubts import doubts_at
from fepost.results.peaks import peaks
from tests.results.maps import grid

KINDS = ["hexahedron", "hexahedron20", "quad", "quad8"]


def prescribed_at(mesh, *conditions):
    prescribed = np.zeros((len(mesh), 6), bool)
    for where, dofs in conditions:
        prescribed[np.ix_(where, dofs)] = True
    return prescribed


def same(rows, mask):
    return rows.tolist() == np.flatnonzero(mask).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_planes_of_symmetry_are_no_constraint_but_a_clamp_that_meets_them_is(kind):
    mesh = grid((6, 4, 3), kind)
    x, y, z = mesh.points.T
    planes = [(x == 0, [0, 4, 5]), (y == 0, [1, 3, 5]), (z == 0, [2, 3, 4])]
    assert not len(constrained_nodes(mesh, prescribed_at(mesh, *planes)))
    assert same(constrained_nodes(mesh, prescribed_at(mesh, *planes, (x == 6, [0, 1, 2]))), x == 6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_support_that_is_no_whole_face_is_a_constraint(kind):
    mesh = grid((6, 4, 3), kind)
    x, y, z = mesh.points.T
    pad, line, point = (y == 0) & (x <= 2), (x == 6) & (z == 0), (x == 0) & (y == 0) & (z == 0)
    for where, dof in (pad, 1), (line, 2), (point, 0), (x == 0, 1):
        assert same(constrained_nodes(mesh, prescribed_at(mesh, (where, [dof]))), where)


def test_a_hole_cuts_a_plane_in_two_and_each_piece_is_judged_alone():
    mesh = grid((7, 4, 2), keep=lambda x, y, z: (abs(x - 3.5) > 1.5) | (y > 2))
    x, y, _ = mesh.points.T
    where = (y == 0) & (x < 7)
    assert same(constrained_nodes(mesh, prescribed_at(mesh, (where, [1]))), where & (x > 4))


def test_a_plane_may_be_oblique_and_may_run_into_a_rigid_body():
    mesh = grid((6, 4, 3))
    x, y, _ = mesh.points.T
    prescribed, rigid = prescribed_at(mesh, ((y == 0) & (x < 6), [1])), np.flatnonzero(x == 6)
    turn = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()
    turned = replace(mesh, points=mesh.points @ turn)
    axes = np.broadcast_to(turn, (len(mesh), 3, 3))
    assert same(constrained_nodes(turned, prescribed, rigid, axes), x == 6)
    assert same(constrained_nodes(turned, prescribed, rigid), (x == 6) | (y == 0))


def test_rotations_constrain_shells_alone():
    for kind, counts in ("hexahedron", False), ("quad", True):
        mesh = grid((3, 3, 3), kind)
        edge = mesh.points[:, 0] == 0
        assert same(constrained_nodes(mesh, prescribed_at(mesh, (edge, [3, 4, 5]))), edge & counts)


def test_what_holds_every_node_is_no_fixture():
    mesh = grid((5, 3, 1), "quad")
    x = mesh.points[:, 0]
    prescribed = prescribed_at(mesh, (x >= 0, [2, 5]), (x == 0, [0, 1]), (x == 5, [0]))
    assert same(constrained_nodes(mesh, prescribed), x == 0)


def clamped(length):
    mesh = grid((length, 4, 1), "quad")
    return replace(mesh, constrained=np.flatnonzero(mesh.points[:, 0] == 0))


@pytest.mark.parametrize(("distance", "first"), [(0, 1), (2.5, 3), (3, 4)])
def test_nodes_within_a_distance_are_left_out_and_the_rim_is_doubtful(distance, first):
    mesh = clamped(20)
    x = mesh.points[:, 0]
    left = selected_nodes(Selection(exclude_near_constraints=distance), mesh)
    assert (left == (x >= first)).all()
    rows = [int(np.argmax(x == first)), int(np.argmax(x == first + 1))]
    assert doubts_at(mesh, np.where(left, 1.0, np.nan), rows, distance) == [("constraint",), ()]


@pytest.mark.parametrize(("height", "listed"), [(2, [15]), (0.9, [3, 15])])
def test_a_flank_on_the_rim_is_a_hot_spot_only_if_it_is_the_worst_node(height, listed):
    mesh = clamped(20)
    x, y, _ = mesh.points.T
    flanks = np.exp(3 - x) * (0.9 + 0.025 * y) * (abs(y - 2) / 2)  # one at each edge
    stress = flanks + height * np.exp(-((x - 15) ** 2) / 4)
    factor = np.where(x > 2, 1 / stress, np.nan)
    assert x[peaks(mesh, factor**5, factor, 5, excluded=2)].tolist() == listed


def test_a_distance_needs_constraints_and_must_leave_something():
    with pytest.raises(JobError, match="exclude_near_constraints: .*model.mesh"):
        selected_nodes(Selection(exclude_near_constraints=1), grid((2, 2, 2)))
    with pytest.raises(JobError, match="no node is left"):
        selected_nodes(Selection(exclude_near_constraints=50), clamped(20))


def test_the_first_distance_is_three_elements_unless_that_is_much_of_the_part():
    assert fixture_distance(clamped(40)) == pytest.approx(3, rel=0.1)
    assert fixture_distance(clamped(4)) < 2 and fixture_distance(grid((2, 2, 2))) is None
