"""Climbing from code to code, by changing one number of t or u at a time."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

from flashsim.choice.standing import Key
from flashsim.codes.family import Changes


def climb(
    start: Changes, key: Callable[[Changes], Key], steps: Iterable[int], most_moves: int
) -> Changes:
    """The code at which no neighbour has a lower key. Each size of step gets so many moves.

    >>> climb({"t": (8, 0)}, lambda code: (abs(code["t"][0] - 3),), [4, 2, 1], 10)
    {'t': (3, 0)}
    """
    best = start
    for step in steps:
        for _ in range(most_moves):
            better = min([best, *neighbours(best, step)], key=key)
            if better is best:
                break
            best = better
    return best


def neighbours(code: Changes, step: int) -> Iterator[Changes]:
    """The codes that differ by `step` in one number of t or u. Some may be impossible.

    >>> [one["t"] for one in neighbours({"t": (4, 0)}, 2)]
    [(6, 0), (2, 0), (4, 2)]
    """
    for key in ("t", "u"):
        if key not in code:
            continue
        is_list = isinstance(code[key], tuple)
        numbers = code[key] if is_list else (code[key],)
        for place, change in product(range(len(numbers)), (step, -step)):
            moved = (*numbers[:place], numbers[place] + change, *numbers[place + 1 :])
            if min(moved) >= 0 and (key == "u" or any(moved)):
                yield code | {key: moved if is_list else moved[0]}
