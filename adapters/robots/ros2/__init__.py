"""Jobs as goals for ROS 2 action servers. Nothing of Cellpace's runs on the robot's side.

A server carries out a goal whose id it has forgotten, so no id is ever sent twice. Nor can a goal
that is on its way be taken back: once sent, a job is never said to be withdrawn.
"""

import time
from typing import Any

from adapters.errors import DeviceError, InputError
from adapters.robots.interface import (
    Job,
    JobPhase,
    Robot,
    RobotContext,
    RobotStatus,
    WithdrawalPendingError,
)
from adapters.robots.ros2 import memory
from adapters.robots.ros2.following import MAY_STILL_START, Follower
from adapters.robots.ros2.memory import Memory, SentGoal, goal_id, new_ticket
from adapters.robots.ros2.server import ActionServer, GoalStatus
from adapters.robots.ros2.settings import Ros2Settings
from adapters.ros2.messages import build_message
from adapters.ros2.node import Node
from adapters.tables.mistakes import did_you_mean

_DISCOVERY_INTERVAL_S = 0.05
# Time for a server's list of goals to come, or a second server to show. An idle one sends nothing.
_SETTLING_S = 0.3
_MAX_UNWANTED = 20

_OPEN_STAGES = ("sent", "overdue", "accepted")
_PHASES: dict[str, JobPhase] = {
    "sent": "not_started",
    "accepted": "running",
    "succeeded": "succeeded",
    "failed": "failed",
}


class Ros2Robot(Robot):
    """Sends one goal at a time, and only while none of its servers has another."""

    Settings = Ros2Settings
    settings: Ros2Settings

    def __init__(self, settings: Ros2Settings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._memory = Memory()
        self._node: Node | None = None
        self._servers: dict[str, ActionServer] = {}
        self._lives: dict[str, str] = {}
        self._follower: Follower | None = None

    @classmethod
    def check_job_against(cls, settings: Ros2Settings, program: str | None) -> None:
        if program not in settings.jobs:
            found = f"It has no job '{program}'" if program else "The job's name is missing"
            hint = did_you_mean(program or "", list(settings.jobs))
            raise InputError(f"{found}. Its jobs stand under jobs in the cell file. {hint}")

    @property
    def connect_timeout_s(self) -> float:
        return self.settings.connect_timeout_s + _SETTLING_S

    def connect(self) -> None:
        self._join()
        self._memory = memory.load(self.context.state_dir)

    def close(self) -> None:
        node, self._node, self._servers, self._follower = self._node, None, {}, None
        if node:
            node.close()

    def probe(self) -> str:
        try:
            self._join()
            states = [f"{n} is {'busy' if s.is_busy else 'idle'}" for n, s in self._servers.items()]
        finally:
            self.close()
        return f"{', '.join(states)}."

    def poll(self, job: Job | None) -> RobotStatus:
        self._catch_up()
        phase, detail = self._judge(job) if job else (None, "")
        is_withdrawn = job is not None and job.ticket == self._memory.withdrawn
        if self._is_free():
            return RobotStatus("ready", self._memory.offer, phase, detail, is_withdrawn)
        return RobotStatus("busy", None, phase, detail, is_withdrawn)

    def start(self, job: Job) -> None:
        self._catch_up()
        if job.ticket != self._memory.offer or not self._is_free():
            return
        self.check_job_against(self.settings, name := job.program or "")
        wanted = self.settings.jobs[name]
        server = self._servers[wanted.action]
        message = build_message(server.kind.Goal, wanted.goal, "goal")
        life = self._lives[server.name]
        goal = SentGoal(ticket=job.ticket, job=name, action=server.name, server=life)
        self._remember(offer=new_ticket(), latest=goal)
        self._follower = None
        server.send(goal_id(job.ticket), message)

    def release(self, job: Job) -> None:
        self._catch_up()
        goal = self._memory.latest
        if job.ticket == self._memory.offer:
            self._remember(offer=new_ticket(), withdrawn=job.ticket)
        elif goal and goal.ticket == job.ticket and goal.stage in ("sent", "overdue"):
            self._note(goal.model_copy(update={"stage": "overdue", "detail": MAY_STILL_START}))
            if not (self._follower and self._follower.is_disowned):
                raise WithdrawalPendingError(MAY_STILL_START)

    def _join(self) -> None:
        self.close()
        node = self._node = Node(self.context.name, self.settings.domain_id)
        self._servers = {
            action: ActionServer(node, action, kind)
            for action, kind in self.settings.action_types.items()
        }
        deadline_s = time.monotonic() + self.settings.connect_timeout_s
        while True:
            try:
                self._identify_servers()
                break
            except DeviceError:
                if time.monotonic() > deadline_s:
                    raise
            time.sleep(_DISCOVERY_INTERVAL_S)
        time.sleep(_SETTLING_S)
        self._lives = self._identify_servers()

    def _identify_servers(self) -> dict[str, str]:
        if self._node is None:
            raise DeviceError("The link to ROS 2 is closed.")
        self._node.check()
        return {name: server.identify() for name, server in self._servers.items()}

    def _catch_up(self) -> None:
        # Only a new node is sure to know nothing of a server that has died.
        if self._identify_servers() != self._lives:
            raise DeviceError("An action server has restarted.")
        for server in self._servers.values():
            for id_ in map(goal_id, self._memory.unwanted):
                if server.goals.get(id_) in (GoalStatus.ACCEPTED, GoalStatus.EXECUTING):
                    server.cancel(id_)

        goal = self._memory.latest
        if goal is None or goal.stage not in _OPEN_STAGES:
            return
        wanted = self.settings.jobs.get(goal.job)
        if wanted is None or wanted.action != goal.action:
            detail = f"The job '{goal.job}' was changed in the cell file while it was under way."
            self._note(goal.model_copy(update={"stage": "unknown", "detail": detail}))
            return
        self._follower = self._follower or Follower(
            self._servers[goal.action], wanted.succeeds_if, self.settings.accept_timeout_s
        )
        self._note(self._follower.advance(goal, self._lives[goal.action]))

    def _note(self, goal: SentGoal) -> None:
        unwanted = self._memory.unwanted
        if goal.stage == "overdue" and goal.ticket not in unwanted:
            unwanted = (*unwanted, goal.ticket)[-_MAX_UNWANTED:]
        if goal != self._memory.latest:
            self._remember(latest=goal, unwanted=unwanted)

    def _remember(self, **changes: Any) -> None:
        changed = self._memory.model_copy(update=changes)
        memory.store(self.context.state_dir, changed)
        self._memory = changed

    def _is_free(self) -> bool:
        goal = self._memory.latest
        is_disowned = self._follower is not None and self._follower.is_disowned
        if goal and goal.stage in _OPEN_STAGES and not is_disowned:
            return False
        return not any(server.is_busy for server in self._servers.values())

    def _judge(self, job: Job) -> tuple[JobPhase, str]:
        goal = self._memory.latest
        if job.ticket == self._memory.offer:
            return "not_started", ""
        if job.ticket == self._memory.withdrawn:
            return "failed", "The job was withdrawn before it started."
        if goal is None or goal.ticket != job.ticket:
            return "unknown", f"{memory.FILE_NAME} has no record of this job. It may have run."
        if goal.stage == "accepted" and goal.ticket in self._memory.unwanted:
            return "unknown", goal.detail
        return _PHASES.get(goal.stage, "unknown"), goal.detail
