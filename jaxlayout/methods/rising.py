"""The most that can stay as it is when a sequence is put in order."""

from bisect import bisect_right
from collections.abc import Sequence


def longest_rising(values: Sequence[int]) -> list[int]:
    """The positions of a longest subsequence that never falls, by patience sorting."""
    tops: list[int] = []
    before: list[int | None] = []
    for position, value in enumerate(values):
        pile = bisect_right(tops, value, key=values.__getitem__)
        before.append(tops[pile - 1] if pile else None)
        tops[pile : pile + 1] = [position]
    found = tops[-1:]
    while found and (earlier := before[found[-1]]) is not None:
        found.append(earlier)
    return found[::-1]
