import pytest

from tests.edge.live.plant.broker import MOSQUITTO, Broker, Listener


@pytest.fixture
def broker(tmp_path):
    """Not yet started."""
    pytest.importorskip("paho.mqtt")
    if MOSQUITTO is None:
        pytest.skip("needs mosquitto")
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture
def listen(broker):
    listeners = []

    def listen():
        listeners.append(Listener(broker.port, f"dashboard{len(listeners)}"))
        return listeners[-1]

    yield listen
    for listener in listeners:
        listener.close()
