"""A bounded sample of a stream that does not depend on the order of arrival.

Each group keeps its latest `RECENT` rows. An older row draws a level from a hash of its content,
level k with probability 2^-(k+1), and each level keeps its latest few. So the sample is dense near
the present and halves in density each time the age doubles; and a row that was dropped would never
be kept again, whatever arrives later.
"""

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.compiling import compiled

RECENT = 200
_LEVELS = 24
_SLOTS = 37  # powers of two leave different remainders by it, and none leaves 0
_MANY = 1500
_GROUPS = 7  # sources beyond this share a quota, which bounds the memory


def thin(rows: Floats, a_level: int, group: int | None = None, largest: int = 0) -> Floats:
    """Sort rows, the first column being time; drop repeats; thin the old ones.

    The row with the most in column `largest` always stays. Trailing zeros do not tell rows apart.
    """
    if len(rows) > _MANY:
        rows = rows[np.lexsort((_digests(rows.view(np.int64)), rows[:, 0]))]
    return _thinned(rows, a_level, -1 if group is None else group, largest)


@compiled
def order_of(keys: Floats, ties: Ints) -> Ints:
    """By insertion, which is quick for keys that are few or nearly in order."""
    order = np.empty(keys.size, np.int64)
    for i in range(keys.size):
        k = i
        while k and keys[order[k - 1]] >= keys[i]:
            if keys[order[k - 1]] == keys[i] and ties[order[k - 1]] <= ties[i]:
                break
            order[k] = order[k - 1]
            k -= 1
        order[k] = i
    return order


@compiled
def _digests(bits: Ints) -> Ints:
    digests = np.empty(bits.shape[0], np.int64)
    for i in range(digests.size):
        mixed = np.uint64(0)
        for j in range(bits.shape[1]):  # the SplitMix64 finaliser, once a column
            if bits[i, j] == 0:
                continue
            mixed += np.uint64(bits[i, j]) + np.uint64(j + 1) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            mixed ^= mixed >> np.uint64(31)
        digests[i] = mixed >> np.uint64(1)
    return digests


@compiled
def _thinned(rows: Floats, a_level: int, group: int, largest: int) -> Floats:
    digest = _digests(rows.view(np.int64))
    order, keep = order_of(rows[:, 0].copy(), digest), np.zeros(digest.size, np.bool_)
    taken = np.zeros((_GROUPS, _SLOTS), np.int64)
    most = order[-1] if digest.size else 0
    for k in range(digest.size - 1, -1, -1):
        i = order[k]
        if k + 1 < digest.size and digest[i] == digest[order[k + 1]]:
            continue
        if rows[i, largest] > rows[most, largest]:
            most = i
        quota = int(rows[i, group]) % _GROUPS if group >= 0 else 0
        if taken[quota, 0] < RECENT:
            taken[quota, 0] += 1
            keep[i] = True
        else:
            zeros = ~digest[i] | 1 << (_LEVELS - 1)  # the level is the place of the lowest
            level = (zeros & -zeros) % _SLOTS
            taken[quota, level] += 1
            keep[i] = taken[quota, level] <= a_level
    kept, count = np.empty(rows.shape), 0
    for i in order:
        if keep[i] or i == most:
            for j in range(rows.shape[1]):
                kept[count, j] = rows[i, j]
            count += 1
    return kept[:count]
