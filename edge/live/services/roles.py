"""Which processes a cell has, and what each of them runs."""

import importlib
import logging

from edge.cell import Cell
from edge.live.services.service import Service

ROLES = {
    "dispatcher": "edge.live.services.dispatcher",
    "planner": "edge.live.services.planner",
    "estimator": "edge.live.services.estimator",
    "recorder": "edge.live.services.recorder",
    "web": "edge.live.web.service",
    "plant": "edge.live.plant.service",
    "workers": "edge.live.services.workers",
    "robot": "edge.live.services.robot",
    "sensor": "edge.live.sensing.service",
}


def device_processes(cell: Cell, *, remote: bool) -> list[str]:
    """Name the processes of the robots and sensors on this PC, or of those on others."""
    return [
        *(f"robot:{name}" for name, robot in cell.robots.items() if robot.remote == remote),
        *(f"sensor:{name}" for name, sensor in cell.sensors.items() if sensor.remote == remote),
    ]


def local_processes(cell: Cell, *, simulate_workers: bool) -> list[str]:
    """Name every process that `cellpace run` starts, the slowest to load first."""
    names = ["planner", "web", "dispatcher", "estimator", "recorder"]
    if cell.mqtt.host:
        names.append("plant")
    if simulate_workers:
        names.append("workers")
    return names + device_processes(cell, remote=False)


def run_role(service: Service) -> None:
    """Run the service's role until it is told to stop. Its log goes on the bus meanwhile."""
    ours = [logging.getLogger(package) for package in ("adapters", "edge", "scheduler")]
    for logger in ours:
        logger.setLevel(logging.INFO)
        logger.addHandler(service.log_handler)
    with service.bus:
        importlib.import_module(ROLES[service.name.partition(":")[0]]).serve(service)
        service.flush_log()
