"""The book of open orders: what is to be built, by when, and in which sequence."""

from edge.core.orders.book import Book
from edge.core.orders.routing import Routing

__all__ = ["Book", "Routing"]
