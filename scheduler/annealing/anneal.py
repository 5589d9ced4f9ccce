"""Simulated annealing: a worse trial is kept too, the more readily the hotter the search is.

Which kinds of move pay differs widely between problems. So each kind is proposed the more often,
the more its kept trials have lately changed the energy for their cost.
"""

import math

from scheduler.annealing.moves import propose, sort_by_key
from scheduler.annealing.records import Layout
from scheduler.annealing.trial import drop, is_unbeatable, keep, score, time_trial
from scheduler.chance import random_share
from scheduler.jit import inlined, kernel, signed

# How much of the record of the moves is kept from one call to the next.
_MEMORY = 0.9
# So much of the proposals is spread evenly, so that a kind that begins to pay is noticed.
_EVEN_SHARE = 0.25
_KEPT_TRIALS_PER_SORT = 8


@kernel
def anneal(layout: Layout, until_steps: int, hot: float, cold: float) -> None:
    """Go on from the kept plan until so many steps are counted, cooling all the while."""
    state, nodes = layout.state[0], layout.nodes
    began, unsorted_for = state.steps, _KEPT_TRIALS_PER_SORT
    _share_out(layout)
    while state.steps < until_steps and not is_unbeatable(state):
        temperature = hot + (cold - hot) * (state.steps - began) / (until_steps - began)
        allowance = -temperature * math.log(random_share(state) + 1e-12)
        state.most_excess = state.kept_excess + 2 * state.typical + allowance / state.excess_weight
        state.proposals += 1
        kind, draw, steps, energy = 0, random_share(state), state.steps, state.kept_energy
        while draw > layout.moves[kind].until:
            kind += 1
        is_sorting = unsorted_for >= _KEPT_TRIALS_PER_SORT
        if is_sorting:
            # Moves take neighbours in the order to be neighbours in time.
            for index in range(state.size):
                nodes[index].key = nodes[index].kept_end - layout.modes[nodes[index].mode].duration
            sort_by_key(layout)
            unsorted_for, is_trial = 0, state.first < state.size
        else:
            is_trial = propose(layout, signed(kind))
        if is_trial := is_trial and time_trial(layout, state.size):
            score(layout)
        if is_trial and state.energy <= energy + allowance:
            keep(layout)
            unsorted_for += not is_sorting
        else:
            drop(layout)
        if not is_sorting:
            layout.moves[kind].change += min(abs(state.kept_energy - energy), state.typical + hot)
            layout.moves[kind].steps += state.steps - steps


@inlined
def _share_out(layout: Layout) -> None:
    moves, total = layout.moves, 0.0
    for kind in range(len(moves)):
        move = moves[kind]
        move.change, move.steps = _MEMORY * move.change + 1e-9, _MEMORY * move.steps + 1000
        move.until = total = total + move.change / move.steps
    for kind in range(len(moves)):
        even = (kind + 1) / len(moves)
        moves[kind].until = (1 - _EVEN_SHARE) * moves[kind].until / total + _EVEN_SHARE * even
    moves[len(moves) - 1].until = 1.0
