"""A bounded sample of a stream that does not depend on the order of arrival.

Each group keeps its latest `RECENT` rows. An older row draws a level from a hash of its content,
level k with probability 2^-(k+1), and each level keeps its latest few. So the sample is dense near
the present and halves in density each time the age doubles; and a row that was dropped would never
be kept again, whatever arrives later.
"""

import numpy as np

from prognostics.arrays import Bools, Floats, Ints, compiled

RECENT = 200
_LEVELS = 24
_GROUPS = 7  # sources beyond this share a quota, which bounds the memory


def thin(rows: Floats, a_level: int, group: int | None = None, largest: int = 0) -> Floats:
    """Sort rows, the first column being time; drop repeats; thin the old ones.

    The row with the most in column `largest` always stays. Trailing zeros do not tell rows apart.
    """
    digest = _digests(rows.view(np.int64))
    order = np.lexsort((digest, rows[:, 0]))
    rows = rows[order]
    groups = np.zeros(len(rows)) if group is None else rows[:, group].copy()
    return np.asarray(rows[_to_keep(digest[order], groups, rows[:, largest].copy(), a_level)])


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
def _to_keep(digest: Ints, group: Floats, value: Floats, a_level: int) -> Bools:
    keep = np.zeros(digest.size, np.bool_)
    taken = np.zeros((_GROUPS, _LEVELS + 1), np.int64)
    largest = digest.size - 1
    for i in range(digest.size - 1, -1, -1):
        if i + 1 < digest.size and digest[i] == digest[i + 1]:
            continue
        if value[i] > value[largest]:
            largest = i
        quota, level = taken[int(group[i]) % _GROUPS], 0
        if quota[_LEVELS] < RECENT:
            level = _LEVELS
        while level < _LEVELS - 1 and (digest[i] >> level) & 1:
            level += 1
        if level == _LEVELS or quota[level] < a_level:
            quota[level] += 1
            keep[i] = True
    if digest.size:
        keep[largest] = True
    return keep
