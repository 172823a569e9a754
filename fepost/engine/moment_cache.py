"""Moments kept from one run to the next, so that a new material alone does not recompute them."""

import threading
import weakref
from collections.abc import Hashable
from typing import Any

from fepost.model.model import Model

_BY_MODEL: "weakref.WeakKeyDictionary[Model, MomentCache]" = weakref.WeakKeyDictionary()


class MomentCache:
    """The first stage of a model's latest loads, block by block. Keys start with the load's key."""

    def __init__(self) -> None:
        self._blocks: dict[tuple[Hashable, ...], Any] = {}
        self._room = 0
        self._lock = threading.Lock()

    @classmethod
    def of(cls, model: Model, load_keys: set[str | None], limit: int) -> "MomentCache":
        """The model's store, rid of all loads but these, and of all that passes `limit` bytes."""
        kept = _BY_MODEL.setdefault(model, cls())
        with kept._lock:
            earlier, kept._blocks, kept._room = kept._blocks, {}, limit
        for key, block in earlier.items():
            if key[0] in load_keys:
                kept.put(key, block)
        return kept

    def get(self, key: tuple[Hashable, ...]) -> Any:
        return self._blocks.get(key)

    def put(self, key: tuple[Hashable, ...], block: Any) -> None:
        with self._lock:
            if block.nbytes <= self._room:
                self._room -= block.nbytes
                self._blocks[key] = block
