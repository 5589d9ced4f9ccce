"""Decides again from a recording. Nothing here opens a socket or loads an adapter."""
