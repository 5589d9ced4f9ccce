"""Erases what is stored about a worker, on request or when it expires."""
