"""Numbers for millions of names, in the order of meeting."""

import itertools
from collections import defaultdict

import numpy as np

from ewmcp_scip.formats.text.cells import Cells
from ewmcp_scip.runtime.arrays import Ints

_WORDS = 4  # Names of fewer than 32 bytes are cached.
_SLOT_BITS = 23
_MIXERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0xD6E8FEB86659FD93], np.uint64
)


class NameIndex:
    """A dict behind a cache in arrays, which answers for a whole block of cells at once.

    A hit compares the name itself, so a clash of hashes costs time and nothing else.
    """

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = defaultdict(itertools.count().__next__)
        self._slots = np.zeros(1 << _SLOT_BITS, np.int32)
        self._spellings = np.zeros((1, _WORDS), np.uint64)

    def names(self) -> list[str]:
        return [name.decode() for name in self._numbers]

    def look_up(self, names: list[bytes]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, names), np.int32, len(names))

    def numbers(self, cells: Cells) -> Ints:
        """The cells are not empty, and hold no zero byte."""
        count = min(int(cells.widths.max()) // 8 + 1, _WORDS)
        words = cells.padded(8 * count).view(np.uint64)
        hashes = (words ^ (words >> 29)) @ _MIXERS[:count]
        slots = ((hashes ^ (hashes >> 32)) * _MIXERS[0] >> (64 - _SLOT_BITS)).astype(np.int64)
        numbers = self._slots[slots]
        missed = cells.widths >= 8 * _WORDS
        for cached, word in zip(self._spellings.take(numbers, axis=0).T, words.T, strict=False):
            missed |= cached != word
        numbers[missed] = found = self.look_up(cells[missed].raw())
        if len(self._numbers) > len(self._spellings):
            more = np.zeros((len(self._numbers), _WORDS), np.uint64)
            self._spellings = np.concatenate([self._spellings, more])
        self._slots[slots[missed]] = found
        self._spellings[found, :count] = words[missed]
        return numbers
