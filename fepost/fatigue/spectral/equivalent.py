"""What a criterion is given, and the equivalent stress that it makes of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, Lanes, splat, where
from fepost.compiled.memory import Scratch, load, load_shared, load_tensor, scratch, store
from fepost.fatigue.spectral.damage import DamageRule, columns, damage_rate, rule_at
from fepost.loads.stress import lane_ready
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material
from fepost.materials.mean_stress import equivalent_mean
from fepost.mechanics.algebra import (
    TIE,
    blend,
    contract,
    get_tensor,
    load_vector,
    resolve,
    store_vector,
    times,
)
from fepost.mechanics.tensors import COLUMN, ROW, resolution


@dataclass(frozen=True, eq=False)
class StressState:
    """What a criterion is given: a random stress on a block of sites, and their material."""

    packed: Floats  # (the method's own orders, 21, sites)
    static: Floats | None  # (6, sites); None if there is no static stress
    material: Material
    curve: SnCurve
    rule: DamageRule
    peak_period: float
    factor: Floats  # (sites,) or (1,): on the dynamic stress, when planes are compared

    def at(self, rows: Ints) -> "StressState":
        return replace(
            self,
            packed=self.packed.take(rows, axis=-1),
            static=None if self.static is None else self.static.take(rows, axis=-1),
            curve=SnCurve(*(columns(part, rows) for part in self.curve)),
            rule=rule_at(self.rule, rows),
            factor=columns(self.factor, rows),
        )

    @property
    def has_mean(self) -> bool:
        return self.static is not None and self.material.mean_rule.is_set

    @cached_property
    def mean_factor(self) -> Floats:
        """The mean-stress rule's factor on amplitudes, (sites,). It is the same on every plane."""
        if self.static is None or not self.has_mean:
            return np.ones(self.packed.shape[-1])
        rule = self.material.mean_rule
        return rule.factor(equivalent_mean(self.static, self.packed[0], rule))

    def on_plane(
        self, normal: Floats, direction: Floats, *mixes: tuple[float, float]
    ) -> "Equivalent":
        """The stresses p sigma_n + q tau on a plane, one for each mix (p, q), their PSDs added.

        The shear runs along `direction`. A normal stress alone has the mean on its own plane.
        """
        sites = normal.shape[1]
        vectors = np.empty((len(mixes), 6, sites))
        axes = np.ascontiguousarray(normal), np.ascontiguousarray(direction)
        _resolve(*axes, np.array(mixes, np.float64), vectors.reshape(-1, sites))
        if self.has_mean and not any(q for _, q in mixes):
            mean = np.einsum("in,in->n", resolution(normal, normal), np.asarray(self.static))
            factor = self.material.mean_rule.factor(mean)
        else:
            factor = self.mean_factor
        return Equivalent(vectors, project(self.packed, vectors), normal, factor)

    def damage_rate(self, stress: "Equivalent") -> Floats:
        return damage_rate(stress.moments, self.rule, stress.mean_factor * self.factor)

    def proportional(self, rows: Ints) -> Mask:
        """Where one signal drives all components."""
        slow, fast = self.packed[0][:, rows], self.packed[3][:, rows]
        diagonal = ROW == COLUMN
        both = slow * fast[diagonal].sum(axis=0) + fast * slow[diagonal].sum(axis=0)
        # Only a matrix of rank 1 has a norm as large as its trace.
        norm = np.sqrt(np.where(diagonal, 1, 2) @ both**2)
        rank_one: Mask = norm >= (1 - TIE) * both[diagonal].sum(axis=0)
        return rank_one


@dataclass(frozen=True, eq=False)
class Equivalent:
    """A stress whose PSD is the sum of the PSDs of a . stress, over a few vectors a."""

    vectors: Floats  # (vectors, 6, sites), or one column for all sites
    moments: Floats  # (orders, sites)
    normal: Floats  # (3, sites); zero where the criterion has no plane
    mean_factor: Floats  # (sites,): the mean-stress rule's factor on amplitudes
    # Where the plane depends on the load's size: the stress under another `StressState.factor`.
    again: Callable[[StressState], "Equivalent"] | None = None
    # Where damage does not follow from `moments` alone: damage per second at a load factor.
    own_damage_rate: Callable[[Floats], Floats] | None = None
    # And then, at a load factor, the curve on which an amplitude of this stress is read.
    own_curve: Callable[[Floats], SnCurve] | None = None

    def dominant_mode(self, modal_stress: Array, mode_variance: Floats) -> Floats:
        """The mode, counted from 1, that alone gives the most variance; 0 if none gives any."""
        mode = np.empty((1, modal_stress.shape[1]))
        vectors = self.vectors.reshape(-1, self.vectors.shape[-1])
        _dominant(lane_ready(modal_stress), np.array(mode_variance, np.float64), vectors, mode)
        return mode.ravel()


def project(packed: Floats, vectors: Floats) -> Floats:
    """The sum of a' L_n a over the vectors a, for each order n."""
    sites = packed.shape[-1]
    moments = np.empty((len(packed), sites))
    table = np.ascontiguousarray(vectors).reshape(-1, vectors.shape[-1])
    _project(np.ascontiguousarray(packed).reshape(-1, sites), table, moments)
    return moments


@lane_kernel
def _resolve(normal: Floats, direction: Floats, mixes: Floats, out: Floats) -> None:
    for start in range(0, normal.shape[1], WIDTH):
        n, d = load_vector(normal, 0, start), load_vector(direction, 0, start)
        for mix in range(len(mixes)):
            a = resolve(n, blend(splat(mixes[mix, 0]), n, splat(mixes[mix, 1]), d))
            store_vector(out, 6 * mix, start, (a[0], a[1], a[2]))
            store_vector(out, 6 * mix + 3, start, (a[3], a[4], a[5]))


@lane_piece
def _load_vectors(vectors: Floats, start: int, workspace: Scratch) -> None:
    for row in range(len(vectors)):
        workspace[row] = load_shared(vectors, row, start)


@lane_kernel
def _project(packed: Floats, vectors: Floats, out: Floats) -> None:
    matrix, workspace = scratch(21), scratch(30)
    for start in range(0, packed.shape[1], WIDTH):
        _load_vectors(vectors, start, workspace)
        for order in range(len(out)):
            for entry in range(21):
                matrix[entry] = load(packed, 21 * order + entry, start)
            moment = splat(0.0)
            for at in range(0, len(vectors), 6):
                a = get_tensor(workspace, at)
                moment += contract(a, times(matrix, 0, a))
            store(out, order, start, moment)


@lane_kernel
def _dominant(stress: Array, mode_variance: Floats, vectors: Floats, out: Floats) -> None:
    workspace = scratch(30)
    for start in range(0, stress.shape[1], WIDTH):
        _load_vectors(vectors, start, workspace)
        most: Lanes = splat(0.0)
        dominant = splat(0.0)
        for mode in range(len(stress)):
            shape, square = load_tensor(stress, mode, start), splat(0.0)
            for at in range(0, len(vectors), 6):
                resolved = contract(get_tensor(workspace, at), shape)
                square += resolved * resolved
            variance = square * mode_variance[mode]
            more = variance > most
            most, dominant = where(more, variance, most), where(more, mode + 1, dominant)
        store(out, 0, start, dominant)
