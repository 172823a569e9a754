"""The files that a variant's numbers rest on, and whether they are still the same."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from fepost.io.neighbours import Stamps
from fepost.job.reading import input_paths
from fepost.job.resolve.model import open_model
from fepost.job.schema.job import Job
from fepost.job.schema.model import ModelSettings, ResultFile
from fepost.job.schema.section import contents
from fepost.model.model import Model
from fepost.model.source import Stamp, stamp
from fepost.studies.variants import digest, reading_key

Hashes = dict[str, str | None]  # by path; None for a file that is not there

# What lies beside a result file under its name, but is never read with it.
_BYSTANDERS = {".toml", ".png", ".html", ".json", ".log"}


class Inputs:
    """Hashes of contents, as a copied file may keep the size and time of the one it replaces."""

    def __init__(self, outputs: Iterable[Path]) -> None:
        self._outputs = {path.resolve() for path in outputs}
        self._hashes: dict[tuple[Path, Stamp | None], str | None] = {}
        self._families: dict[Path, list[str]] = {}
        self._model: tuple[str, Model | Exception, Hashes] | None = None

    def hashes(self, paths: Iterable[Path]) -> Hashes:
        return {str(path): self._hash(path) for path in paths}

    def as_read(self, files: Stamps) -> Hashes:
        """A file that has changed since it was read gets a hash that nothing matches."""
        return {
            str(path): self._hash(path) if stamp(path) == then else "changed"
            for path, then in files.items()
        }

    def _hash(self, path: Path) -> str | None:
        state = (path, stamp(path))
        if state not in self._hashes:
            try:
                with path.open("rb") as file:
                    self._hashes[state] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError:
                return None
        return self._hashes[state]

    def unchanged(self, hashes: Mapping[str, str | None]) -> bool:
        return all(self._hash(Path(path)) == known for path, known in hashes.items())

    def neighbours(self, job: Job) -> str:
        """A deck, a .dat or a d3plot02 that appears beside a result file changes what is read."""
        files = [part.file for part in contents(job) if isinstance(part, ResultFile) and part.file]
        for file in set(files) - self._families.keys():
            self._families[file] = self._family(file)
        return digest([self._families[file] for file in files])

    def _family(self, file: Path) -> list[str]:
        family = re.compile(rf"{re.escape(file.stem)}\.\w+|{re.escape(file.name)}\d+")
        try:
            paths = [path for path in file.parent.iterdir() if family.fullmatch(path.name)]
        except OSError:
            return []
        return sorted(
            path.name
            for path in paths
            if path.suffix.lower() not in _BYSTANDERS and path.resolve() not in self._outputs
        )

    def open(self, job: Job) -> tuple[Model, Hashes]:
        """The job's model, and its files as they were when read. One model is held at a time."""
        hashes = self.hashes(input_paths(job))
        if not self._model or self._model[0] != reading_key(job.model):
            self._model = None  # frees the last one before the next is read
            self._model = (reading_key(job.model), *self._read(job.model))
        _, model, own = self._model
        if isinstance(model, Exception):
            raise model
        return model, hashes | own

    def _read(self, source: ModelSettings) -> tuple[Model | Exception, Hashes]:
        before = self.hashes(path for path in (source.file, source.mesh) if path)
        try:
            model = open_model(source)
        except Exception as error:  # kept, so that a bad file too is read only once
            return error, {}
        return model, self.hashes(model.files) | before
