"""Words as places in a text's bytes. Making a string of each would take most of a reader's time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints

_CHUNK = 8
"""A word is hashed and compared this many bytes at a time, as 64-bit integers."""
_MIXERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93, 0xFF51AFD7ED558CCD], np.uint64
)
"""The odd multipliers of the hash, one for each chunk. They spread it over the leading bits."""
_LONGEST = _CHUNK * len(_MIXERS)
"""The bytes of the longest word that is cached."""
_MASKS = np.array([256**count - 1 for count in range(_CHUNK + 1)], np.uint64)
"""Entry n keeps the first n bytes of a chunk."""
_IS_SPACE = bytes(code < 128 and chr(code).isspace() for code in range(256))


class Spans(NamedTuple):
    """Words of a text, each given by the start and length of its bytes."""

    codes: np.ndarray
    """The text's bytes, with white space before the first word and after the last."""
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, text: str) -> "Spans":
        """Find the words of a text, whose white space must be ASCII."""
        raw = f"\n{text}\n{' ' * _LONGEST}".encode(errors="replace")
        space = np.frombuffer(raw.translate(_IS_SPACE), bool)
        edges = np.flatnonzero(space[:-1] != space[1:]) + 1
        return cls(np.frombuffer(raw, np.uint8), edges[::2].copy(), edges[1::2] - edges[::2])

    def at(self, words: Ints) -> "Spans":
        """Only the words with these positions."""
        return Spans(self.codes, self.starts.take(words), self.lengths.take(words))

    def line_starts(self) -> Ints:
        """For each line, the number of words before it, and last the number of all words."""
        return np.searchsorted(self.starts, np.flatnonzero(self.codes == ord("\n")))

    def strings(self) -> list[str]:
        sizes = self.lengths + 1  # with the blank that follows
        places = np.repeat(self.starts - (sizes.cumsum() - sizes), sizes) + np.arange(sizes.sum())
        return self.codes.take(places).tobytes().decode().split()

    def chunks(self) -> list[np.ndarray]:
        """The first 8 bytes of each word as a number, then the next 8, and so on."""
        view = np.ndarray(len(self.codes) - _CHUNK + 1, "<u8", self.codes, strides=(1,))
        return [
            view[self.starts + offset] & _MASKS.take(self.lengths - offset, mode="clip")
            for offset in range(0, min(self.lengths.max(initial=1), _LONGEST), _CHUNK)
        ]


class WordCache:
    """A direct-mapped cache from words to numbers, such as from names to their columns.

    A word's hash picks one slot, and a new word evicts the one that was there.
    """

    def __init__(self, slots: int) -> None:
        bits = max(slots, 1).bit_length()
        self.shift = np.uint64(64 - bits)
        self.chunks = np.zeros((len(_MIXERS), 2**bits), np.uint64)
        self.lengths, self.values = np.zeros(2**bits, np.uint8), np.zeros(2**bits)

    def values_of(
        self, words: Spans, compute: Callable[[list[str]], Floats | Ints | None]
    ) -> Floats | None:
        """Each word's number. `compute` gives those not in the cache, or None to give up."""
        chunks, hashes = words.chunks(), np.zeros(len(words.starts), np.uint64)
        for chunk, mixer in zip(chunks, _MIXERS, strict=False):
            hashes += (chunk ^ (chunk >> np.uint64(29))) * mixer
        slots = (hashes >> self.shift).astype(int)
        known = self.lengths.take(slots) == words.lengths
        for chunk, held in zip(chunks, self.chunks, strict=False):
            known &= held.take(slots) == chunk
        values, new = self.values.take(slots), np.flatnonzero(~known)
        if (found := compute(words.at(new).strings())) is None:
            return None
        values[new] = found
        new = new[words.lengths[new] <= _LONGEST]
        # Several new words may share a slot. Keep one, so that the slot's length, value and chunks
        # all come from the same word: write each word's position, and see which one stayed.
        self.values[slots[new]] = new
        new = new[self.values[slots[new]] == new]
        slots = slots[new]
        self.lengths[slots], self.values[slots] = words.lengths[new], values[new]
        for chunk, held in zip(chunks, self.chunks, strict=False):
            held[slots] = chunk[new]
        return values
