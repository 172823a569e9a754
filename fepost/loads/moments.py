"""The moment matrices of a block of sites: all that a spectral criterion needs of a load."""

from dataclasses import dataclass

from fepost.arrays import Array, Floats
from fepost.mechanics.tensors import pack, unpack


@dataclass(frozen=True, eq=False)
class Moments:
    """L_n = integral of f^n Re G(f) df, with f in Hz and stress in the job's unit."""

    orders: tuple[float, ...]
    packed: Floats  # (orders, 21, sites): see `planes.resolve.pack`

    @classmethod
    def from_matrices(cls, orders: tuple[float, ...], matrices: Array) -> "Moments":
        """From symmetric matrices of shape (sites, orders, 6, 6)."""
        return cls(orders, pack(matrices))

    def matrices(self) -> Floats:
        """The matrices, of shape (sites, orders, 6, 6)."""
        return unpack(self.packed)

    def of_orders(self, orders: tuple[float, ...]) -> "Moments":
        """Only these orders, in this order."""
        if orders == self.orders:
            return self
        return Moments(orders, self.packed[[self.orders.index(order) for order in orders]])

    @property
    def nbytes(self) -> int:
        return self.packed.nbytes
