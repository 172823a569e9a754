"""The array container (.npz, .h5): the way in for any solver that has no reader."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from numpy.typing import ArrayLike

from fepost.errors import JobError
from fepost.io.corrupt import parsing
from fepost.io.options import ReadOptions
from fepost.io.solvers.container.contents import Contents
from fepost.io.solvers.container.npz import open_npz
from fepost.io.solvers.container.results import build_model, build_temperatures
from fepost.io.solvers.container.stored import InMemory
from fepost.io.solvers.signatures import format_of
from fepost.model.modal import check_modes
from fepost.model.model import Model, Temperatures


def read(path: Path, options: ReadOptions) -> Model:
    """Open a container. Stresses stay in the file until a block of them is asked for."""
    with _opened(path) as contents:
        return build_model(contents, options.components)


def read_temperatures(path: Path, options: ReadOptions) -> Temperatures:
    with _opened(path) as contents:
        return build_temperatures(contents)


@contextmanager
def _opened(path: Path) -> Iterator[Contents]:
    if format_of(path) == ".npz":
        opened, what = open_npz(path), "a NumPy .npz archive"
    else:
        from fepost.io.solvers.container.hdf5 import open_hdf5

        opened, what = open_hdf5(path), "an HDF5 file"
    with parsing(path, what), opened as arrays:
        yield Contents(arrays, path)


def from_arrays(*, components: Sequence[str] | None = None, **arrays: ArrayLike | None) -> Model:
    """A model from arrays in memory. Stresses are not copied.

    Parameters
    ----------
    components : list of str, optional
        The order of the stress components, if it is not xx, yy, zz, xy, yz, xz.
    **arrays : array_like
        Named as in docs/formats/container.md, such as `points`, `mode_frequency`, `mode_stress`
        and `participation`. All are in one system of units, which the job's `model.units` names.

    Returns
    -------
    Model
        For the `model` argument of `run` and `explain`.

    Examples
    --------
    One node, whose xx stress has 100 MPa^2/Hz from 90 to 110 Hz:

    >>> psd = np.zeros((1, 2, 6, 6))
    >>> psd[:, :, 0, 0] = 100
    >>> model = fepost.from_arrays(frequency=[90, 110], stress_psd=psd)
    >>> load = {"type": "random", "duration": "1 h"}
    >>> job = {"model": {"units": "mm-t-s"}, "material": {"example": "18G2A"}, "load": load}
    >>> print(fepost.run(job, model=model).fields["rms_von_mises"].round(1))
    [44.7]
    """
    held = {}
    for name, values in arrays.items():
        try:
            if values is not None:
                held[name] = InMemory(values)
        except ValueError as error:
            raise JobError(f"'{name}' is not an array: its rows differ in length.") from error
    return check_modes(build_model(Contents(held, None), components))
