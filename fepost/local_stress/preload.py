"""The static stress on which a load's dynamic stress rides."""

from dataclasses import dataclass

from fepost.loads.load import Block
from fepost.local_stress.step import S
from fepost.materials.material import Material


@dataclass(frozen=True)
class Preload:
    source: str = "static"  # (1, sites, 6), in the job's unit

    def apply(self, stress: S, block: Block, material: Material) -> S:
        return stress.with_static(block.read(self.source)[0])
