"""Which member of a target sets its distance in one sample."""

from aoicli.arrays import Floats, Ints


def deciding_member(distances: Floats, members: Ints, first: int, end: int, rank: int) -> int:
    """The `rank`-th nearest of `members[first:end]`, by Hoare's selection, which reorders them."""
    wanted, last = first + rank - 1, end - 1
    while first < last:
        pivot = distances[members[wanted]]
        left, right = first, last
        while left <= right:
            while distances[members[left]] < pivot:
                left += 1
            while distances[members[right]] > pivot:
                right -= 1
            if left <= right:
                members[left], members[right] = members[right], members[left]
                left, right = left + 1, right - 1
        if right < wanted:
            first = left
        if wanted < left:
            last = right
    return members[wanted]
