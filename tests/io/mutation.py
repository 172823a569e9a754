"""Seeded damage to a file, for the tests that a parser neither crashes nor hangs."""

import tracemalloc

import numpy as np

from fepost.errors import FileError


def damaged_copies(content, count, seed=0):
    """Cut off, with bytes changed, or with a stretch removed."""
    random = np.random.default_rng(seed)
    for trial in range(count):
        at, data = int(random.integers(1, len(content))), bytearray(content)
        if trial % 4 == 0:
            del data[at:]
        elif trial % 4 == 1:
            del data[at : at + int(random.integers(1, 40))]
        else:
            alphabet = b"0123456789 -.,E*\n" if trial % 4 == 2 else bytes(range(256))
            for place in random.integers(len(data), size=int(random.integers(1, 4))):
                data[place] = alphabet[random.integers(len(alphabet))]
        yield bytes(data)


def lying_copies(content, places, lie):
    """With one 32-bit word replaced."""
    for place in places:
        words = np.frombuffer(content, "<i4").copy()
        words[place] = lie
        yield words.tobytes()


def count_refusals(path, read, count=400, copies=None):
    """How many damaged copies `read` refuses. Any error but a FileError fails the test."""
    refusals = 0
    for content in copies or damaged_copies(path.read_bytes(), count):
        path.write_bytes(content)
        try:
            read(path)
        except FileError as error:
            assert path.name in str(error)
            refusals += 1
    return refusals


def under_lies(path, read, places, lie):
    """The count of refusals, and the peak of memory, when each of these words lies in turn."""
    read(path)  # so that imports are not counted
    tracemalloc.start()
    try:
        refusals = count_refusals(path, read, copies=lying_copies(path.read_bytes(), places, lie))
        return refusals, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def models_despite(path, read, count=60):
    """What `read()` gives with each damaged copy of one of its files, but for named errors."""
    models = []
    for content in damaged_copies(path.read_bytes(), count):
        path.write_bytes(content)
        try:
            models.append(read())
        except FileError as error:
            assert path.stem in str(error)
    return models
