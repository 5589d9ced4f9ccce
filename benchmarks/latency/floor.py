"""The least that a journalled dispatch can cost: a ZeroMQ round trip, and a commit within it."""

import multiprocessing
import sqlite3
import time
from pathlib import Path

import zmq

MESSAGE = bytes(300)


def time_round_trips(folder: Path, count: int, pause_s: float) -> list[float]:
    """Time requests to a second process, which commits each to SQLite before it answers."""
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        port = socket.bind_to_random_port("tcp://127.0.0.1")
        peer = multiprocessing.get_context("spawn").Process(
            target=_answer, args=(port, folder / "floor.sqlite"), daemon=True
        )
        peer.start()
        durations_s = []
        for _ in range(count + 1):
            time.sleep(pause_s)
            sent_s = time.monotonic()
            socket.send(MESSAGE)
            socket.recv()
            durations_s.append(time.monotonic() - sent_s)
        peer.kill()
    return durations_s[1:]  # The first waited for the peer to start.


def _answer(port: int, path: Path) -> None:
    database = sqlite3.connect(path, isolation_level=None)
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE log (message BLOB)"
    )
    socket = zmq.Context().socket(zmq.REP)
    socket.connect(f"tcp://127.0.0.1:{port}")
    while True:
        database.execute("INSERT INTO log VALUES (?)", (socket.recv(),))
        socket.send(MESSAGE)
