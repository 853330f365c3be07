"""The compiled loops of the crack model. They know no growth law and no geometry.

A crack's position is told by its *clock*: the cycles that the median crack takes to reach that
size. A particular crack spends exp(d) cycles on each cycle of the clock, where d is normal and is
given at nodes spaced evenly in the logarithm of size. Life is then a sum of exponentials.
"""
