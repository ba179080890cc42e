"""The multiple-choice knapsack: one option for each unit, with the most value within a total weight.

Taking steps in order of value per weight gives a good choice and a bound on the best. Swaps then use up what is left,
which settles the case that stalls branch and bound, where thousands of units are equally good. Any gap that remains
is closed by dynamic programming over the options that the bound does not rule out.

`scipy.optimize.milp` is not used: it cannot be cancelled, and some releases print to standard output from C.
"""

from dataclasses import dataclass

import numpy as np

from ..emissions.road_emissions import without_noise
from ..journal import Journal

_MOST_SWAPS = 200
# Limits in work, unlike one in seconds, give the same plan on a slow machine.
_MOST_STATES = 20_000
_MOST_WORK = 10_000_000
_WORK_A_STAGE = 1000
_SEARCHING = "Searching for the best plan"


@dataclass(frozen=True)
class Steps:
    """From the lightest choice, the changes that add the most value per weight, best first."""

    start: np.ndarray  # each unit's option
    unit: np.ndarray
    before: np.ndarray
    after: np.ndarray

    def totals(self, amounts: np.ndarray) -> np.ndarray:
        """The sum of `amounts[unit, option]` at the start and after each step."""
        changes = amounts[self.unit, self.after] - amounts[self.unit, self.before]
        return np.cumsum(np.append(total(amounts, self.start), changes))


@dataclass(frozen=True)
class Solution:
    choice: np.ndarray  # each unit's option
    gap: float  # no choice has more value than this one by more than this share of it


def total(amounts: np.ndarray, choice: np.ndarray) -> float:
    return float(amounts[np.arange(len(choice)), choice].sum())


def best_steps(weight: np.ndarray, value: np.ndarray, allowed: np.ndarray) -> Steps:
    """Each unit's upper convex hull, merged. All arrays are [units, options], and every unit allows an option."""
    units = np.arange(len(weight))
    lightest = np.where(allowed, weight, np.inf).min(axis=1, keepdims=True)
    start = np.where(allowed & (weight == lightest), value, -np.inf).argmax(axis=1)
    current, ceiling, found = start, np.full(len(units), np.inf), []
    for _ in range(weight.shape[1]):
        more_weight, more_value = _changes(weight, current), _changes(value, current)
        gains = allowed & (more_weight > 0) & (more_value > 0)
        slope = without_noise(np.divide(more_value, more_weight, out=np.zeros(weight.shape), where=gains))
        best, moves = slope.argmax(axis=1), gains.any(axis=1)
        ceiling = np.minimum(ceiling, slope[units, best])
        found.append((ceiling[moves], units[moves], current[moves], best[moves]))
        current = np.where(moves, best, current)
    slopes, unit, before, after = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(-slopes, kind="stable")
    return Steps(start, unit[order], before[order], after[order])


def solve(
    weight: np.ndarray, value: np.ndarray, allowed: np.ndarray, capacity: float, gap: float, journal: Journal
) -> Solution | None:
    """The best choice that was found, stopping within `gap` of the bound; None if even the lightest is too heavy."""
    steps = best_steps(weight, value, allowed)
    weights, values = steps.totals(weight), steps.totals(value)
    noise = 1e-11 * max(abs(capacity), abs(weights[0]))  # a budget of exactly the sum of some units buys them
    capacity = _reachable(capacity + noise, weights[0], np.abs(_changes(weight, steps.start)[allowed]), noise)
    taken = int(np.searchsorted(weights, capacity, side="right")) - 1
    if taken < 0:
        return None
    last_step = np.full(len(weight), -1)
    np.maximum.at(last_step, steps.unit[:taken], np.arange(taken))
    choice = np.where(last_step < 0, steps.start, np.append(steps.after, 0)[last_step])
    if taken == len(steps.unit):
        return Solution(choice, 0.0)

    # Lagrangian relaxation: with weight priced as in the first step that did not fit, each unit chooses alone.
    price = (values[taken + 1] - values[taken]) / max(weights[taken + 1] - weights[taken], noise, 1e-300)
    profit = np.where(allowed, value - price * weight, -np.inf)
    bound = price * capacity + profit.max(axis=1).sum()
    best = choice.copy()
    for _ in range(_MOST_SWAPS):
        journal.step(_SEARCHING, 0.2)
        if _gap(total(value, best), bound) <= gap or not _swap(weight, value, allowed, capacity, best):
            break
    if _gap(total(value, best), bound) > gap:
        loss = profit.max(axis=1, keepdims=True) - profit
        worth_trying = loss <= bound - total(value, best)
        best, proved = _search(weight, value, worth_trying, capacity, price, choice, best, gap, journal)
        bound = min(bound, proved)
    return Solution(best, _gap(total(value, best), bound))


def _changes(amounts: np.ndarray, choice: np.ndarray) -> np.ndarray:
    return amounts - amounts[np.arange(len(choice)), choice][:, None]


def _gap(found: float, bound: float) -> float:
    return 0.0 if bound <= found else (bound - found) / max(abs(found), abs(bound))


def _reachable(capacity: float, lightest: float, changes: np.ndarray, noise: float) -> float:
    """Where all weights are multiples of the smallest, as on a regular grid, the odd part of the capacity is no use."""
    if not changes.any() or capacity < lightest:
        return capacity
    least = changes[changes > 0].min()
    error = np.abs(changes - least * np.round(changes / least)).sum()
    return min(capacity, lightest + least * np.floor((capacity - lightest + error) / least) + error + noise)


def _swap(weight: np.ndarray, value: np.ndarray, allowed: np.ndarray, capacity: float, choice: np.ndarray) -> bool:
    """Make the best change of one or two units in `choice`, if there is one that adds value."""
    more_weight, more_value, width = _changes(weight, choice).ravel(), _changes(value, choice).ravel(), weight.shape[1]
    ups = np.flatnonzero(allowed.ravel() & (more_value > 0))
    downs = np.flatnonzero(allowed.ravel() & (more_weight <= 0))  # with each unit's present option: no change
    if not ups.size:
        return False
    ups = ups[np.argsort(more_weight[ups], kind="stable")]
    record = more_value[ups] > np.append(-np.inf, np.maximum.accumulate(more_value[ups])[:-1])
    ups = ups[record]  # now the heaviest that fits is also the best
    fits = np.searchsorted(more_weight[ups], capacity - total(weight, choice) - more_weight[downs], side="right")
    partner = ups[fits - 1]
    gain = np.where((fits > 0) & (partner // width != downs // width), more_value[partner] + more_value[downs], 0)
    best = gain.argmax()
    if gain[best] <= 1e-12 * abs(total(value, choice)):
        return False
    for move in (downs[best], partner[best]):
        choice[move // width] = move % width
    return True


def _search(
    weight: np.ndarray,
    value: np.ndarray,
    allowed: np.ndarray,
    capacity: float,
    price: float,
    base: np.ndarray,
    best: np.ndarray,
    gap: float,
    journal: Journal,
) -> tuple[np.ndarray, float]:
    """The best choice, and a bound on any other. `base` is the choice that each unit makes alone at `price`.

    Units join one at a time, those nearest to changing their minds first. A state is a set of changes to `base`; it
    is dropped when another is as light and as good, or when the units still to come cannot lift it past `best`.
    """
    more_weight, more_value = _changes(weight, base), _changes(value, base)
    moves = allowed & ((more_weight != 0) | (more_value != 0))
    loss = np.where(moves, price * more_weight - more_value, np.inf).min(axis=1)
    slope = np.divide(more_value, more_weight, out=np.zeros(weight.shape), where=more_weight != 0)
    up = np.where(moves & (more_weight > 0), slope, 0).max(axis=1, initial=0)
    down = np.where(moves & (more_weight < 0), slope, np.inf).min(axis=1)
    found, units = total(value, best), np.flatnonzero(moves.any(axis=1))
    noise = 1e-11 * (abs(found) or abs(price * capacity) or 1)
    # Units that tie are mixed, so that some to add and some to drop come early.
    units = units[np.lexsort((_mixed(units), np.round(loss[units] / noise)))]
    # Of the units after each stage: the least loss, the best return on weight added, the least price of weight shed.
    later_loss, later_up, later_down = (
        pick.accumulate(np.append(each[units], end)[::-1])[::-1][1:]
        for pick, each, end in ((np.minimum, loss, np.inf), (np.maximum, up, 0), (np.minimum, down, np.inf))
    )
    room, worth = np.array([capacity - total(weight, base)]), np.array([total(value, base)])
    unexplored, work, largest = -np.inf, 0, np.abs(more_weight[moves]).max(initial=0)
    history: list[tuple[int, np.ndarray, np.ndarray]] = []
    for stage, unit in enumerate(units.tolist()):
        journal.step(_SEARCHING, 0.3 + 0.6 * work / _MOST_WORK)
        options = np.append(base[unit], np.flatnonzero(moves[unit]))
        room = (room - more_weight[unit, options, None]).ravel()
        worth = (worth + more_value[unit, options, None]).ravel()
        work += len(room) + _WORK_A_STAGE
        winner = int(np.where(room >= 0, worth, -np.inf).argmax())
        parents = len(room) // len(options)
        if room[winner] >= 0 and worth[winner] > found + noise:
            found, best = worth[winner], base.copy()
            best[unit], state = options[winner // parents], winner % parents
            for earlier, came_from, took in reversed(history):
                best[earlier], state = took[state], came_from[state]

        kept = np.argsort(-room, kind="stable")
        kept = kept[worth[kept] > np.append(-np.inf, np.maximum.accumulate(worth[kept])[:-1])]
        left = room[kept]
        hope = left * np.where(left >= 0, later_up[stage], later_down[stage])
        hope = worth[kept] + np.minimum(hope, price * left - later_loss[stage])
        alive = np.flatnonzero(hope > found + max(gap * abs(found) / 2, noise))
        most = _MOST_STATES if work < _MOST_WORK else 0
        if len(alive) > most:
            # Among equal hopes, a mixed sample of those that one more change could bring to the capacity.
            keys = _mixed(alive + stage), np.abs(left[alive]) // largest, -np.round(hope[alive] / noise)
            alive = np.sort(alive[np.lexsort(keys)[:most]])
        unexplored = np.delete(hope, alive).max(initial=unexplored)
        if not alive.size:
            break
        kept = kept[alive]
        room, worth = room[kept], worth[kept]
        history.append((unit, (kept % parents).astype(np.int32), options[kept // parents].astype(np.int16)))
    return best, max(found, unexplored)


def _mixed(numbers: np.ndarray) -> np.ndarray:
    """A key that sorts `numbers` into an even, repeatable shuffle."""
    return numbers * 0.6180339887 % 1
