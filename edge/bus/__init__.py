"""Carries messages between a cell's processes, over ZeroMQ."""

from edge.bus.client import Bus, BusAddress, Delivery
from edge.bus.hub import Hub, RemoteAccess
from edge.bus.mirror import Mirror
from edge.bus.outbox import Outbox

__all__ = ["Bus", "BusAddress", "Delivery", "Hub", "Mirror", "Outbox", "RemoteAccess"]
