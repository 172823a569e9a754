"""What the file says of its analysis, and of each data set: a mode, an instant or a load case.

The layout is that of "Description of the Results File" in the Ansys Programmer's Reference.
"""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.records import Header, Records

_STANDARD_HEADER = 100  # words
_RESULT_FILE = 12
_NO_PRINCIPALS = 1 << 26
_NOT_CONVERGED = 999999  # as the number of a substep


class Analysis(IntEnum):
    STATIC = 0
    BUCKLING = 1
    MODAL = 2
    HARMONIC = 3
    TRANSIENT = 4
    MODAL_TRANSIENT = 5
    MODAL_HARMONIC = 6
    SUBSTRUCTURE = 7
    SPECTRUM = 8


@dataclass(frozen=True)
class DataSet:
    """Positions are from the start of the file, and 0 where there is no such record."""

    value: float  # time or frequency
    load_step: int
    converged: bool
    imaginary: bool
    harmonic_index: int  # of a cyclic sector
    stress_items: int  # at each corner: 6, or 11 with the principal stresses
    dofs: tuple[int, ...]  # 1, 2 and 3 are UX, UY and UZ
    geometry: int
    nodal_solution: int
    reactions: int
    constraints: int
    dead_elements: int
    element_solutions: int


@dataclass(frozen=True)
class Contents:
    analysis: int
    units: int
    complex: bool
    sectors: int
    distributed_piece: bool
    by_one_process: bool  # whether the headers are those of a piece, though it has every node
    random_vibration: bool
    node_order: int  # position of the node numbers, in the order of the nodal solution
    sets: tuple[DataSet, ...]


def read_contents(records: Records) -> Contents:
    start = records.words(0, min(3, records.size)).tolist()
    if start[::2] != [_STANDARD_HEADER, _RESULT_FILE]:
        raise CorruptFile("it does not start as the result files of Mechanical APDL do")
    standard, header = Header(records, 0), Header(records, _STANDARD_HEADER + 3)
    later_process = _by_later_process(standard)
    count, room = header[9], header[4]
    if header.pointer(23) > records.size:
        raise CorruptFile("it is cut off")
    if not 0 <= count <= min(room, records.size // 100):
        raise CorruptFile("it lists more data sets than it can hold")
    index = records.integers(header.pointer(11, 41))
    positions = (index[:count] & 0xFFFFFFFF) + (index[room : room + count] << 32)
    values = records.read(header.pointer(12, 42))[:count].astype(np.float64)
    if not np.isfinite(values).all():
        raise CorruptFile("a time or a frequency is not a number")
    cyclic = header.pointer(17, 44)
    harmonics = records.integers(cyclic)[:count] if cyclic else np.zeros(count, np.int64)
    rows = zip(positions.tolist(), values.tolist(), harmonics.tolist(), strict=True)
    return Contents(
        analysis=header[8],
        units=header[20],
        complex=header[33] == 1,
        sectors=header[21],
        # A solve that is shared out by frequency gives each process the whole mesh.
        distributed_piece=header[49] > header[3] or (later_process and header[58] < 0),
        by_one_process=later_process or header.pointer(50) > 0,
        random_vibration=header[54] > 0,
        node_order=header.pointer(15, 46),
        sets=tuple(_data_set(records, header, *row) for row in rows),
    )


def _by_later_process(standard: Header) -> bool:
    """Each process of a distributed solve adds its number to the job's name in the header.

    The name may end in digits of its own. The combined file has the number of the first process,
    0, and mostly counts the cores of all.
    """
    cores, processes = standard[29], standard[30]
    job = np.array([standard[item] for item in range(31, 39)], ">i4").tobytes()
    number = re.search(rb"([1-9]0*)[\0 ]*$", job)
    return number is not None and int(number[1]) < processes and cores < processes


def _data_set(records: Records, file: Header, start: int, value: float, harmonic: int) -> DataSet:
    header = Header(records, start)

    def position(item: int, short_item: int | None = None) -> int:
        offset = header.pointer(item) or (header[short_item] if short_item else 0)
        return start + offset if offset > 0 else 0

    principals = header[126] > 0 if header[126] else not file[40] & _NO_PRINCIPALS
    return DataSet(
        value=value,
        load_step=header[5],
        converged=header[6] != _NOT_CONVERGED,
        imaginary=header[19] == 1,
        harmonic_index=harmonic,
        stress_items=11 if principals else 6,
        dofs=tuple(header[21 + index] for index in range(min(header[20], 30))),
        geometry=header.pointer(149) or file.pointer(16, 47),
        nodal_solution=position(105, 11),
        reactions=position(107, 13) if header[8] > 0 else 0,
        constraints=position(111, 15),
        dead_elements=position(124) if header[123] > 0 else 0,
        element_solutions=position(119, 12),
    )
