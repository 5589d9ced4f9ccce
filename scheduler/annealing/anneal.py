"""Simulated annealing: a worse trial is kept too, the more readily the hotter the search is."""

import math

from scheduler.annealing.moves import propose, sort_by_key
from scheduler.annealing.records import Layout
from scheduler.annealing.trial import drop, is_unbeatable, keep, score, time_trial
from scheduler.chance import random_share
from scheduler.jit import kernel


@kernel
def anneal(layout: Layout, until_steps: int, hot: float, cold: float) -> None:
    """Go on from the kept plan until so many steps are counted, cooling all the while."""
    state, nodes = layout.state[0], layout.nodes
    began, unsorted_for = state.steps, state.sort_every
    while state.steps < until_steps and not is_unbeatable(state):
        temperature = hot + (cold - hot) * (state.steps - began) / (until_steps - began)
        allowance = -temperature * math.log(random_share(state) + 1e-12)
        state.most_excess = state.kept_excess + 2 * state.typical + allowance / state.excess_weight
        state.proposals += 1
        if unsorted_for >= state.sort_every:
            # Moves take neighbours in the order to be neighbours in time.
            for index in range(state.size):
                nodes[index].key = nodes[index].kept_end - layout.modes[nodes[index].mode].duration
            sort_by_key(layout)
            unsorted_for, changed = -1, state.first < state.size
        else:
            changed = propose(layout)
        if changed and time_trial(layout, state.size):
            score(layout)
            if state.energy <= state.kept_energy + allowance:
                keep(layout)
                state.accepted += 1
                unsorted_for += 1
                continue
        unsorted_for = max(unsorted_for, 0)
        drop(layout)
