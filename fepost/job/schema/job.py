"""A whole job."""

from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationInfo,
    model_validator,
)

from fepost.errors import nearest
from fepost.job.schema.analysis import AnalysisSettings, OutputSettings
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.material import MaterialSettings
from fepost.job.schema.model import ModelSettings
from fepost.job.schema.section import Section, listed, one_of
from fepost.job.schema.spectral_loads import SPECTRAL_LOADS, AnySpectralLoad

AnyLoad = AnySpectralLoad | HistoryLoad

LOAD_TYPES: dict[str, type[AnyLoad]] = {**SPECTRAL_LOADS, "history": HistoryLoad}


def _load(table: Any, info: ValidationInfo) -> Any:
    """A [[load]] table as the class that its `type` names."""
    if isinstance(table, AnyLoad):
        return table
    if not isinstance(table, dict):
        raise ValueError("a load is a table of keys. Start each with a line [[load]].")
    kind = next((value for key, value in table.items() if str(key).lower() == "type"), None)
    if kind is None:
        raise ValueError(f"`type` is missing. Give one of: {', '.join(LOAD_TYPES)}.")
    if (name := str(kind).strip().lower()) not in LOAD_TYPES:
        raise ValueError(f"the type '{kind}' is not known. {nearest(name, LOAD_TYPES)}")
    return LOAD_TYPES[name].model_validate(table, context=info.context)


def _named(loads: tuple[AnyLoad, ...]) -> tuple[AnyLoad, ...]:
    named = [
        load.model_copy(update={"name": load.name or f"load{number}"})
        for number, load in enumerate(loads, 1)
    ]
    names = [load.name.casefold() for load in named]
    for load in named:
        if names.count(load.name.casefold()) > 1:
            raise ValueError(f"two loads are named '{load.name}'. Give each its own `name`.")
    return tuple(named)


Loads = Annotated[
    tuple[Annotated[AnyLoad, PlainValidator(_load), SerializeAsAny()], ...],
    Field(min_length=1, max_length=1000),
    BeforeValidator(listed),
    AfterValidator(_named),
]
Materials = Annotated[
    tuple[MaterialSettings, ...], Field(min_length=1, max_length=1000), BeforeValidator(listed)
]


class Job(Section):
    """A checked job, as `read_job` gives it. It cannot be changed: give `read_job` settings.

    Each table has the keys of the job file as attributes. docs/job.md lists them.

    Attributes
    ----------
    stress_unit : str
        The unit of every stress in the job and in its result, such as "MPa".
    model : table
        The result file and how to read it.
    material : tuple of tables
        One for each part of the model.
    load : tuple of tables
        The loads, whose damage adds. Durations are in seconds, and frequencies in Hz.
    analysis : table
        The criterion, the method and the nodes to assess.
    output : table
        The map to write.

    Examples
    --------
    >>> job = fepost.read_job("job.toml")
    >>> job.model.file.name, job.load[0].type, job.stress_unit
    ('bracket.frd', 'random', 'MPa')
    """

    stress_unit: Annotated[str, one_of("Pa", "kPa", "MPa", "GPa", "psi", "ksi")] = "MPa"
    """The unit of every stress typed in the job and written out."""
    model: ModelSettings = ModelSettings()
    """The result file and how to read it."""
    material: Materials
    """One [material], or a [[material]] for each part of the model."""
    load: Loads
    """One [[load]] or more. Their damage adds."""
    analysis: AnalysisSettings = AnalysisSettings()
    """The criterion, the method and the nodes to assess."""
    output: OutputSettings = OutputSettings()
    """What to write."""

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if sum(not material.names_nodes for material in self.material) > 1:
            raise ValueError(
                "several materials apply to the whole model. Give each, or all but one, "
                "a `set`, `nodes` or `elements`."
            )
        if any(len(material.curves) > 1 for material in self.material):
            for load in self.load:
                if load.temperature is None:
                    raise ValueError(
                        f"the S-N curve depends on temperature, but load '{load.name}' has none. "
                        "Add `temperature` to it."
                    )
        return self
