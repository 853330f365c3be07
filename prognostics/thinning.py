"""A bounded sample of a stream that does not depend on the order of arrival.

Each group keeps its latest `RECENT` rows. An older row draws a level from a hash of its content,
level k with probability 2^-(k+1), and each level keeps its latest few. So the sample is dense near
the present and halves in density each time the age doubles; and a row that was dropped would never
be kept again, whatever arrives later.
"""

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.compiling import compiled, inlined, inner

RECENT = 200
_LEVELS = 24
_SLOTS = 37  # powers of two leave different remainders by it, and none leaves 0
_MANY = 1500
_GROUPS = 7  # sources beyond this share a quota, which bounds the memory


def thin(rows: Floats, a_level: int, group: int | None = None, largest: int = 0) -> Floats:
    """Sort rows, the first column being time; drop repeats; thin the old ones. `rows` is used up.

    The row with the most in column `largest` always stays. Trailing zeros do not tell rows apart.
    """
    rows = np.ascontiguousarray(rows)
    if len(rows) > _MANY:
        rows = rows[np.lexsort((_digests(rows), rows[:, 0]))]
    kept = _thinned(rows, a_level, -1 if group is None else group, largest)
    return kept if len(kept) > 0.9 * len(rows) else kept.copy()


@inlined
def _digest(bits: Ints, i: int) -> int:
    mixed = np.uint64(0)
    for j in range(bits.shape[1]):  # the SplitMix64 finaliser, once a column
        if bits[i, j] == 0:
            continue
        mixed += np.uint64(bits[i, j]) + np.uint64(j + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        mixed ^= mixed >> np.uint64(31)
    return int(np.int64(mixed >> np.uint64(1)))


@compiled
def _digests(rows: Floats) -> Ints:
    bits, digests = rows.view(np.int64), np.empty(rows.shape[0], np.int64)
    for i in range(digests.size):
        digests[i] = _digest(bits, i)
    return digests


@inner
def _sort(rows: Floats, bits: Ints) -> None:
    """By time, then digest. Insertion is quick for rows that are few or nearly in order."""
    for i in range(1, rows.shape[0]):
        while i and rows[i - 1, 0] >= rows[i, 0]:
            if rows[i - 1, 0] == rows[i, 0] and _digest(bits, i - 1) <= _digest(bits, i):
                break
            for j in range(rows.shape[1]):
                rows[i - 1, j], rows[i, j] = rows[i, j], rows[i - 1, j]
            i -= 1


@compiled
def _thinned(rows: Floats, a_level: int, group: int, largest: int) -> Floats:
    """In place, from the latest back, so that the rows that are kept come to lie at the end."""
    bits, count = rows.view(np.int64), rows.shape[0]
    _sort(rows, bits)
    taken, most, first = np.zeros((_GROUPS, _SLOTS), np.int64), count - 1, count
    column = rows[:, largest]
    for i in range(count):
        most = i if column[i] >= column[most] else most
    for i in range(count - 1, -1, -1):
        if i and rows[i - 1, 0] == rows[i, 0] and _digest(bits, i - 1) == _digest(bits, i):
            most -= most == i
            continue
        quota, slot = int(rows[i, group]) % _GROUPS if group >= 0 else 0, 0
        if taken[quota, 0] >= RECENT:
            zeros = ~_digest(bits, i) | 1 << (_LEVELS - 1)  # the level is the place of the lowest
            slot = (zeros & -zeros) % _SLOTS
        taken[quota, slot] += 1
        if not slot or taken[quota, slot] <= a_level or i == most:
            first -= 1
            for j in range(rows.shape[1] if first > i else 0):
                rows[first, j] = rows[i, j]
    return rows[first:]
