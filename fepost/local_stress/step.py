"""The second stage: a step that changes the stress on a block before it is assessed."""

from typing import Protocol, TypeVar

from fepost.loads.load import Block, Stress
from fepost.materials.material import Material

S = TypeVar("S", bound=Stress)


class LocalStress(Protocol[S]):
    """It goes to the workers, as a load does."""

    def apply(self, stress: S, block: Block, material: Material) -> S: ...
