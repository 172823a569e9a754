"""The keys that choose nodes: for a material, and for the analysis."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator

from fepost.job.schema.section import Section, listed
from fepost.job.schema.table_file import TableFile

SetNames = Annotated[tuple[str, ...], BeforeValidator(listed)]
Ids = Annotated[tuple[Annotated[int, Field(gt=-(2**53), lt=2**53)], ...], Field(min_length=1)]


class NodeGroup(Section):
    """The nodes that any of the three keys names."""

    set: SetNames = ()
    """A node or element set of the model, or several."""
    nodes: Ids | TableFile | None = None
    """Node ids, as a list or a file."""
    elements: Ids | TableFile | None = None
    """Element ids, as a list or a file."""

    @property
    def names_nodes(self) -> bool:
        return bool(self.set or self.nodes or self.elements)


class Selection(NodeGroup):
    surface: bool = False
    """Whether to assess only the nodes on the surface."""
    exclude: SetNames = ()
    """A set, or several, whose nodes are left out."""
    exclude_constrained: bool = False
    """Whether to leave out the nodes on supports, rigid bodies, couplings and ties."""
    exclude_near_constraints: Annotated[float, Field(ge=0)] | None = None
    """Leaves out those nodes, and all within this distance of them, in the model's length unit."""

    @field_validator("exclude_constrained", mode="before")
    @classmethod
    def _no_distance(cls, value: object) -> object:
        if isinstance(value, int | float) and value not in (0, 1):
            raise ValueError("this is true or false. Give a distance as exclude_near_constraints.")
        return value

    def with_constraints(self) -> Self:
        """The same selection, with the nodes near constraints put back."""
        return self.model_copy(update={"exclude_near_constraints": None})
