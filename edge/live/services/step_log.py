"""Publishes a state machine's steps and checkpoints, which make a recording replayable."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from edge.live.services.service import Service
from edge.messages import Checkpoint, CheckpointRequest, Machine, Message, Step


class StepLog:
    """Numbers one machine's steps."""

    def __init__(self, service: Service, machine: Machine) -> None:
        self._service = service
        self._machine = machine
        self._index = 0
        service.bus.subscribe(CheckpointRequest)

    def is_asked_for_checkpoint(self, message: Message) -> bool:
        return isinstance(message, CheckpointRequest) and message.machine == self._machine

    def publish_checkpoint(self, now_s: float, state: BaseModel) -> None:
        stored = state.model_dump(mode="json")
        self._service.publish(
            Checkpoint(machine=self._machine, index=self._index, now_s=now_s, state=stored)
        )

    def publish_step(self, now_s: float, event: Any, outputs: Sequence[Any]) -> None:
        self._service.publish(
            Step(
                machine=self._machine,
                index=self._index,
                now_s=now_s,
                event=event,
                outputs=tuple(outputs),
            )
        )
        self._index += 1
