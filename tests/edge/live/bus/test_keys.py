import pytest

from adapters import DeviceError, InputError
from edge.live.bus import Bus, BusAddress, Hub, RemoteAccess
from edge.live.bus.keys import create_key_pair
from tests.edge.live_cell import free_port_pair


@pytest.fixture
def access(tmp_path):
    for key in ("keys/hub", "keys/arm", "other/hub", "other/stranger"):
        create_key_pair((tmp_path / key).parent, (tmp_path / key).name)
    return RemoteAccess("127.0.0.1", free_port_pair(), tmp_path / "keys")


def join(access, own_key, hub_key, timeout_s):
    address = BusAddress(
        publish=f"tcp://127.0.0.1:{access.port}",
        subscribe=f"tcp://127.0.0.1:{access.port + 1}",
        clock="far away",
        own_key=own_key and access.keys.parent / f"{own_key}.key_secret",
        hub_key=hub_key and access.keys.parent / f"{hub_key}.key",
    )
    with Bus(address, "guest") as bus:
        bus.wait_until_joined(timeout_s)


def test_only_a_listed_key_that_knows_the_hub_gets_in(access):
    with Hub(access):
        join(access, "keys/arm", "keys/hub", timeout_s=30)
        for keys in [("other/stranger", "keys/hub"), ("keys/arm", "other/hub"), (None, None)]:
            with pytest.raises(DeviceError, match="No answer"):
                join(access, *keys, timeout_s=0.5)


def test_secret_keys_are_private_and_never_replaced(access):
    secret = access.keys / "hub.key_secret"
    before = secret.read_bytes()
    assert not create_key_pair(access.keys, "hub")
    assert secret.read_bytes() == before
    assert secret.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("text", ["", 'curve\n    public-key = "short"\n', "public-key"])
def test_a_damaged_key_is_named_at_the_start(access, text):
    (access.keys / "arm.key").write_text(text)
    with pytest.raises(InputError, match=r"arm\.key"):
        Hub(access)


def test_a_taken_port_is_named(access):
    with Hub(access), pytest.raises(InputError, match=f"127.0.0.1:{access.port}"):
        Hub(access)
