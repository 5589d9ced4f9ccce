"""Carries messages between a cell's processes, over ZeroMQ."""

from edge.live.bus.client import Bus, BusAddress, Delivery
from edge.live.bus.hub import Hub, RemoteAccess
from edge.live.bus.mirror import Mirror
from edge.live.bus.outbox import Outbox

__all__ = ["Bus", "BusAddress", "Delivery", "Hub", "Mirror", "Outbox", "RemoteAccess"]
