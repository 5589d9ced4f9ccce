"""The solver's process. It has one of its own, so that dispatch never waits for it."""

import logging
import os
import sys
import time

from edge.core.planning import Planner
from edge.live.services.service import Service
from edge.messages import PlanProposal, PlanRequest, Timing

logger = logging.getLogger(__name__)

LONGEST_COMPILATION_S = 900.0
LONGEST_SOLVE_S = 120.0
NICENESS = 5


def serve(service: Service) -> None:
    """Answer the dispatcher's requests until told to stop."""
    service.bus.subscribe(PlanRequest)
    # One core stays free, so that a robot's next order never queues behind the search.
    planner = Planner(service.cell, threads=max((os.cpu_count() or 1) - 1, 1))

    def announce_compilation() -> None:
        logger.info("Compiling the solver. This happens once, and can take half a minute.")
        service.allow_silence(LONGEST_COMPILATION_S)

    service.allow_silence(LONGEST_SOLVE_S)
    planner.warm_up(announce_compilation)
    if sys.platform != "win32":
        os.nice(NICENESS)

    answered: tuple[PlanRequest, PlanProposal] | None = None
    while service.is_running:
        requests = [d.message for d in service.receive() if isinstance(d.message, PlanRequest)]
        if not requests:
            continue
        if answered is None or answered[0] != requests[-1]:
            answered = (requests[-1], _propose(service, planner, requests[-1]))
        service.publish(answered[1])


def _propose(service: Service, planner: Planner, request: PlanRequest) -> PlanProposal:
    service.allow_silence(LONGEST_SOLVE_S)
    started_s = time.monotonic()
    try:
        plan = planner.plan(request)
    except Exception as error:  # Whatever went wrong, the cell goes on with its last good plan.
        logger.debug("Planning failed", exc_info=True)
        return PlanProposal(request=request.id, plan=None, failure=str(error) or repr(error))
    service.publish(Timing(name="replan", duration_s=time.monotonic() - started_s))
    return PlanProposal(request=request.id, plan=plan)
