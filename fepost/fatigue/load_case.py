"""The three stages joined: load, local stress, life model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

from fepost.fatigue.life_model import Assessment, LifeModel
from fepost.loads.load import Block, Load
from fepost.local_stress.step import LocalStress, S
from fepost.materials.material import Material
from fepost.model.source import Source


@dataclass(frozen=True, eq=False)
class LoadCase(Generic[S]):
    """One [[load]] of a job, ready to be assessed in any worker."""

    load: Load[S]
    life_models: tuple[LifeModel[S], ...]  # one for each criterion, the main one first
    sources: Mapping[str, Source]  # what the stages read from a block, by name
    local_stress: tuple[LocalStress[S], ...] = ()
    temperature: str | None = None  # the name of its source, (1, sites, 1)

    def assess(self, block: Block, material: Material) -> list[Assessment]:
        """The block under each criterion."""
        material = self.material_in(block, material)
        stress = self.stress(block, material)
        return [model.assess(stress, material) for model in self.life_models]

    def stress(self, block: Block, material: Material) -> S:
        stress = self.load.stress(block)
        for step in self.local_stress:
            stress = step.apply(stress, block, material)
        return stress

    def material_in(self, block: Block, material: Material) -> Material:
        """The material at the temperature that each site has during this load."""
        return material.at(block.read(self.temperature)[0, :, 0]) if self.temperature else material

    @property
    def bytes_per_site(self) -> int:
        """The memory that `assess` needs, beyond the block itself."""
        return self.load.bytes_per_site + sum(model.bytes_per_site for model in self.life_models)

    @property
    def criterion(self) -> str:
        return self.life_models[0].criterion

    @property
    def facts(self) -> dict[str, Any]:
        own = {"criterion": self.criterion, "duration": self.load.duration}
        return {**own, **self.load.facts, **self.life_models[0].facts}
