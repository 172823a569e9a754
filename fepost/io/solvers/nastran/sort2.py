"""A SORT2 table, in which each record is one element with a row for every step, read by step."""

from array import array
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cached_property, partial

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran.records import Op2, Record
from fepost.io.solvers.nastran.results import Form, Rows
from fepost.io.spool import Spool

_TURNED_BYTES = 16 * 2**20  # of the table at a time


class ByElement:
    """Records of one form and size."""

    def __init__(self, op2: Op2, form: Form, size: int, cleanup: ExitStack) -> None:
        self._op2, self._form, self._size, self._cleanup = op2, form, size, cleanup
        self._ids, self._positions = array("q"), array("q")

    def add(self, element: int, position: int) -> None:
        self._ids.append(element)
        self._positions.append(position)

    def steps(self, *, counted: bool) -> Iterator[tuple[float, Rows]]:
        """`counted`: the steps have numbers, not times or frequencies."""
        values = self._step_words if counted else self._op2.reals(self._step_words)
        for step, value in enumerate(values.tolist()):
            yield value, Rows(self._form, len(self._ids), partial(self._chunks, step))

    @cached_property
    def _step_words(self) -> Array:
        first = Record(self._positions[0], self._size)
        chunks = self._op2.rows(first, self._form.layout.width)
        return np.concatenate([rows[:, 0] for rows in chunks], dtype=self._op2.integer)

    @cached_property
    def _turned(self) -> tuple[Spool, list[tuple[int, int]]]:
        """The table in SORT1, by batches of elements: where each starts, and its bytes a step."""
        spool, batches = self._cleanup.enter_context(closing(Spool())), []
        op2, shape = self._op2, (len(self._step_words), self._form.layout.width)
        count = max(_TURNED_BYTES // self._size, 1)
        for start in range(0, len(self._ids), count):
            records = (Record(at, self._size) for at in self._positions[start : start + count])
            data = b"".join(block for record in records for block in op2.blocks(record))
            batch = np.frombuffer(data, op2.integer).reshape(-1, *shape).swapaxes(0, 1).copy()
            if (batch[:, :, 0] != self._step_words[:, None]).any():
                raise CorruptFile("the elements of a SORT2 table do not have the same steps")
            batch[:, :, 0] = 10 * np.array(self._ids[start : start + count])
            batches.append((spool.add(batch.data), batch[0].nbytes))
        return spool, batches

    def _chunks(self, step: int) -> Iterator[Array]:
        spool, batches = self._turned
        for start, size in batches:
            data = spool.read(start + step * size, size)
            yield np.frombuffer(data, self._op2.integer).reshape(-1, self._form.layout.width)
