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

_MAX_SWAPS = 200
# Limits in work, unlike one in seconds, give the same plan on a slow machine.
_MAX_STATES = 20_000
_MAX_WORK = 10_000_000
_WORK_A_STAGE = 1000
_ROUNDING = 1e-11  # of a sum, as a share of it
_GOLDEN_SHARE = 0.6180339887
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

    def choice_after(self, count: int) -> np.ndarray:
        """Each unit's option once the first `count` steps are taken."""
        last_step = np.full(len(self.start), -1)
        np.maximum.at(last_step, self.unit[:count], np.arange(count))
        moved = last_step >= 0
        choice = self.start.copy()
        choice[moved] = self.after[last_step[moved]]
        return choice


@dataclass(frozen=True)
class Solution:
    choice: np.ndarray  # each unit's option
    gap: float  # no choice has more value than this one by more than this share of it


def total(amounts: np.ndarray, choice: np.ndarray) -> float:
    """The sum of `amounts[unit, option]` over each unit's chosen option."""
    return float(amounts[np.arange(len(choice)), choice].sum())


def best_steps(weight: np.ndarray, value: np.ndarray, allowed: np.ndarray) -> Steps:
    """Each unit's upper convex hull, merged. All arrays are [units, options], and every unit allows an option."""
    units = np.arange(len(weight))
    lightest = np.where(allowed, weight, np.inf).min(axis=1, keepdims=True)
    start = np.where(allowed & (weight == lightest), value, -np.inf).argmax(axis=1)
    current = start
    last_slope = np.full(len(units), np.inf)
    rounds = []
    for _ in range(weight.shape[1]):
        more_weight = _changes(weight, current)
        more_value = _changes(value, current)
        gains = allowed & (more_weight > 0) & (more_value > 0)
        slope = without_noise(np.divide(more_value, more_weight, out=np.zeros(weight.shape), where=gains))
        steepest = slope.argmax(axis=1)
        moves = gains.any(axis=1)
        last_slope = np.minimum(last_slope, slope[units, steepest])  # so that a unit's steps stay in order
        rounds.append((last_slope[moves], units[moves], current[moves], steepest[moves]))
        current = np.where(moves, steepest, current)
    slopes, unit, before, after = map(np.concatenate, zip(*rounds, strict=True))
    order = np.argsort(-slopes, kind="stable")
    return Steps(start, unit[order], before[order], after[order])


def solve(
    weight: np.ndarray, value: np.ndarray, allowed: np.ndarray, capacity: float, gap: float, journal: Journal
) -> Solution | None:
    """The best choice that was found, stopping within `gap` of the bound; None if even the lightest is too heavy."""
    steps = best_steps(weight, value, allowed)
    weights = steps.totals(weight)
    values = steps.totals(value)
    noise = _ROUNDING * max(abs(capacity), abs(weights[0]))  # a budget of exactly the sum of some units buys them
    changes = np.abs(_changes(weight, steps.start)[allowed])
    capacity = _reachable(capacity + noise, weights[0], changes, noise)
    taken = int(np.searchsorted(weights, capacity, side="right")) - 1
    if taken < 0:
        return None
    greedy = steps.choice_after(taken)
    if taken == len(steps.unit):
        return Solution(greedy, 0.0)

    # Lagrangian relaxation: with weight priced as in the first step that did not fit, each unit chooses alone.
    next_weight = max(weights[taken + 1] - weights[taken], noise, 1e-300)
    price = (values[taken + 1] - values[taken]) / next_weight
    profit = np.where(allowed, value - price * weight, -np.inf)
    bound = price * capacity + profit.max(axis=1).sum()
    best = greedy.copy()
    for _ in range(_MAX_SWAPS):
        journal.step(_SEARCHING, 0.2)
        if _gap(total(value, best), bound) <= gap:
            break
        if not _swap(weight, value, allowed, capacity, best):
            break
    if _gap(total(value, best), bound) > gap:
        loss = profit.max(axis=1, keepdims=True) - profit
        worth_trying = loss <= bound - total(value, best)
        search = _Search(weight, value, worth_trying, capacity, price, greedy, best)
        bound = min(bound, search.run(gap, journal))
        best = search.best
    return Solution(best, _gap(total(value, best), bound))


def _changes(amounts: np.ndarray, choice: np.ndarray) -> np.ndarray:
    """[units, options]: what each option adds to the unit's chosen one."""
    chosen = amounts[np.arange(len(choice)), choice]
    return amounts - chosen[:, None]


def _gap(found: float, bound: float) -> float:
    if bound <= found:
        return 0.0
    return (bound - found) / max(abs(found), abs(bound))


def _reachable(capacity: float, lightest: float, changes: np.ndarray, noise: float) -> float:
    """Where all weights are multiples of the smallest, as on a regular grid, the odd part of the capacity is no use."""
    if not changes.any() or capacity < lightest:
        return capacity
    smallest = changes[changes > 0].min()
    error = np.abs(changes - smallest * np.round(changes / smallest)).sum()
    multiples = np.floor((capacity - lightest + error) / smallest)
    return min(capacity, lightest + smallest * multiples + error + noise)


def _sets_a_record(values: np.ndarray) -> np.ndarray:
    """Which values are higher than all before them."""
    return values > np.append(-np.inf, np.maximum.accumulate(values)[:-1])


def _swap(weight: np.ndarray, value: np.ndarray, allowed: np.ndarray, capacity: float, choice: np.ndarray) -> bool:
    """Make the best change of one or two units in `choice`, if there is one that adds value."""
    option_count = weight.shape[1]
    more_weight = _changes(weight, choice).ravel()
    more_value = _changes(value, choice).ravel()
    ups = np.flatnonzero(allowed.ravel() & (more_value > 0))
    downs = np.flatnonzero(allowed.ravel() & (more_weight <= 0))  # with each unit's present option: no change
    if not ups.size:
        return False
    ups = ups[np.argsort(more_weight[ups], kind="stable")]
    ups = ups[_sets_a_record(more_value[ups])]  # now the heaviest that fits is also the best
    room = capacity - total(weight, choice) - more_weight[downs]
    fitting = np.searchsorted(more_weight[ups], room, side="right")
    partner = ups[fitting - 1]
    possible = (fitting > 0) & (partner // option_count != downs // option_count)
    gain = np.where(possible, more_value[partner] + more_value[downs], 0)
    best = gain.argmax()
    if gain[best] <= 1e-12 * abs(total(value, choice)):
        return False
    for move in (downs[best], partner[best]):
        unit, option = divmod(move, option_count)
        choice[unit] = option
    return True


class _Search:
    """Dynamic programming from `base`, the choice that each unit makes alone at `price`.

    Units join one at a time, those nearest to changing their minds first. A state is a set of changes to `base`; it
    is dropped when another is as light and as good, or when the units still to come cannot lift it past `best`.
    """

    def __init__(
        self,
        weight: np.ndarray,
        value: np.ndarray,
        allowed: np.ndarray,
        capacity: float,
        price: float,
        base: np.ndarray,
        best: np.ndarray,
    ) -> None:
        self.price = price
        self.base = base
        self.best = best
        self.best_value = total(value, best)
        self.noise = _ROUNDING * (abs(self.best_value) or abs(price * capacity) or 1)
        self.more_weight = _changes(weight, base)
        self.more_value = _changes(value, base)
        self.moves = allowed & ((self.more_weight != 0) | (self.more_value != 0))
        self.largest_move = np.abs(self.more_weight[self.moves]).max(initial=0)
        # Each state's unused capacity and value.
        self.room = np.array([capacity - total(weight, base)])
        self.worth = np.array([total(value, base)])
        # For each stage: its unit, and each kept state's parent and option.
        self.history: list[tuple[int, np.ndarray, np.ndarray]] = []

        loss = np.where(self.moves, price * self.more_weight - self.more_value, np.inf).min(axis=1)
        slope = np.divide(self.more_value, self.more_weight, out=np.zeros(weight.shape), where=self.more_weight != 0)
        slope_up = np.where(self.moves & (self.more_weight > 0), slope, 0).max(axis=1, initial=0)
        slope_down = np.where(self.moves & (self.more_weight < 0), slope, np.inf).min(axis=1)
        units = np.flatnonzero(self.moves.any(axis=1))
        # Units that tie are shuffled, so that some to add and some to drop come early.
        self.units = units[np.lexsort((_shuffle_key(units), np.round(loss[units] / self.noise)))]
        # Of the later units: the least loss, the best return on weight added, and the least price of weight shed.
        self.later_loss = _over_later(np.minimum, loss[self.units], np.inf)
        self.later_up = _over_later(np.maximum, slope_up[self.units], 0)
        self.later_down = _over_later(np.minimum, slope_down[self.units], np.inf)

    def run(self, gap: float, journal: Journal) -> float:
        """Improve `best`, and give a bound on the value of any choice."""
        best_dropped = -np.inf
        work = 0
        for stage, unit in enumerate(self.units.tolist()):
            journal.step(_SEARCHING, 0.3 + 0.6 * work / _MAX_WORK)
            parent_count = len(self.room)
            options = np.append(self.base[unit], np.flatnonzero(self.moves[unit]))
            self.room = (self.room - self.more_weight[unit, options, None]).ravel()
            self.worth = (self.worth + self.more_value[unit, options, None]).ravel()
            work += len(self.room) + _WORK_A_STAGE
            self._note_best(unit, options, parent_count)

            states = np.argsort(-self.room, kind="stable")
            states = states[_sets_a_record(self.worth[states])]
            bounds = self._bounds(states, stage)
            alive = np.flatnonzero(bounds > self.best_value + max(gap * abs(self.best_value) / 2, self.noise))
            limit = _MAX_STATES if work < _MAX_WORK else 0
            if len(alive) > limit:
                # Among equal bounds, a shuffled sample of those that one more change could bring to the capacity.
                changes_needed = np.abs(self.room[states[alive]]) // self.largest_move
                keys = (_shuffle_key(alive + stage), changes_needed, -np.round(bounds[alive] / self.noise))
                alive = np.sort(alive[np.lexsort(keys)[:limit]])
            best_dropped = np.delete(bounds, alive).max(initial=best_dropped)
            if not alive.size:
                break
            states = states[alive]
            self.room = self.room[states]
            self.worth = self.worth[states]
            option_number, parent = np.divmod(states, parent_count)
            self.history.append((unit, parent.astype(np.int32), options[option_number].astype(np.int16)))
        return max(self.best_value, best_dropped)

    def _note_best(self, unit: int, options: np.ndarray, parent_count: int) -> None:
        """If a new state fits and beats `best`, trace it back to the choice that it stands for."""
        winner = int(np.where(self.room >= 0, self.worth, -np.inf).argmax())
        if self.room[winner] < 0 or self.worth[winner] <= self.best_value + self.noise:
            return
        self.best_value = self.worth[winner]
        self.best = self.base.copy()
        option_number, state = divmod(winner, parent_count)
        self.best[unit] = options[option_number]
        for earlier_unit, parents, taken in reversed(self.history):
            self.best[earlier_unit] = taken[state]
            state = parents[state]

    def _bounds(self, states: np.ndarray, stage: int) -> np.ndarray:
        """The most that each state could be worth once the later units have chosen."""
        room = self.room[states]
        by_slope = room * np.where(room >= 0, self.later_up[stage], self.later_down[stage])
        by_price = self.price * room - self.later_loss[stage]
        return self.worth[states] + np.minimum(by_slope, by_price)


def _over_later(pick: np.ufunc, values: np.ndarray, if_none: float) -> np.ndarray:
    """For each position, the least or the most of the values after it."""
    backwards = np.append(values, if_none)[::-1]
    return pick.accumulate(backwards)[::-1][1:]


def _shuffle_key(numbers: np.ndarray) -> np.ndarray:
    """A key that sorts `numbers` into an even, repeatable shuffle."""
    return numbers * _GOLDEN_SHARE % 1
