"""CURVE keys: one folder holds the hub's pair, and the public key of every PC allowed in."""

from pathlib import Path

import zmq
import zmq.auth
from zmq.utils import z85

from adapters import InputError
from edge.live.bus.sockets import Socket

HUB_NAME = "hub"
KEY_BYTES = 32


def public_key_path(folder: Path, name: str) -> Path:
    """Locate the key file that may be handed around."""
    return folder / f"{name}.key"


def secret_key_path(folder: Path, name: str) -> Path:
    """Locate the key file that stays on its owner's PC."""
    return folder / f"{name}.key_secret"


def create_key_pair(folder: Path, name: str) -> bool:
    """Make a key pair, unless either half exists. Tell whether it was made."""
    if not name or Path(name).name != name:
        raise InputError(f"'{name}' can't name a key. Use the device's name in the cell file.")
    secret_path = secret_key_path(folder, name)
    if secret_path.exists() or public_key_path(folder, name).exists():
        return False
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    secret_path.touch(mode=0o600)
    zmq.auth.create_certificates(folder, name)
    return True


def secure_client(socket: Socket, own_key: Path, hub_key: Path) -> None:
    """Make a socket prove who it is, and accept only our hub."""
    socket.curve_publickey, socket.curve_secretkey = read_key_pair(own_key)
    socket.curve_serverkey = read_public_key(hub_key)


def secure_server(socket: Socket, folder: Path) -> None:
    """Make a socket ask for CURVE on whatever it binds from now on."""
    socket.curve_publickey, socket.curve_secretkey = read_key_pair(
        secret_key_path(folder, HUB_NAME)
    )
    socket.curve_server = True


def read_public_key(path: Path) -> bytes:
    """Read a public key, or raise `InputError`."""
    return _read_keys(path)[0]


def read_key_pair(path: Path) -> tuple[bytes, bytes]:
    """Read a public and a secret key, or raise `InputError`."""
    public, secret = _read_keys(path)
    if secret is None:
        raise InputError(f"{path} holds no secret key. Use the file that ends in .key_secret.")
    return public, secret


def _read_keys(path: Path) -> tuple[bytes, bytes | None]:
    cure = "Make keys with: cellpace keys FOLDER NAME"
    try:
        keys = zmq.auth.load_certificate(path)
        is_sound = all(key is None or len(z85.decode(key)) == KEY_BYTES for key in keys)
    except OSError as error:
        raise InputError(f"Can't read the key file {path}. {cure}") from error
    except Exception as error:  # pyzmq's parser raises whatever a damaged line leads to
        raise InputError(f"{path} is not a key file. {cure}") from error
    if not is_sound:
        raise InputError(f"The key in {path} is cut short. {cure}")
    return keys
