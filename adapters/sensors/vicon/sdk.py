"""DataStream through Vicon's own Python SDK, which its Windows installer provides."""

import contextlib
import importlib
from collections.abc import Sequence
from types import ModuleType

from adapters.errors import InputError
from adapters.sensors.vicon.frames import NO_FRAMES, Frame, Item, name_the_root, require_name

_BUFFERED_FRAMES = 200  # With the SDK's default of 1, a busy moment skips frames.


class SdkStream:
    """Has the server push its frames to the SDK's client."""

    def __init__(self, host: str, port: int, item: Item) -> None:
        sdk = _import_sdk()
        self._item = item
        self._failure: type[Exception] = sdk.DataStreamException
        self._client = client = sdk.Client()
        try:
            client.Connect(f"{host}:{port}")
            client.SetBufferSize(_BUFFERED_FRAMES)
            (client.EnableMarkerData if item.marker else client.EnableSegmentData)()
            client.SetStreamMode(sdk.Client.StreamMode.EServerPush)
        except self._failure as error:
            self.close()
            raise ConnectionError(str(error)) from error

    def frames(self) -> list[Frame]:
        client = self._client
        try:
            # Without a new frame the getters would give the previous position again.
            if client.GetFrame() is not False:
                rate_hz = client.GetFrameRate() or None
                return [Frame(client.GetFrameNumber(), self._position_mm(), rate_hz)]
        except self._failure as error:
            if not client.IsConnected():
                raise ConnectionError(str(error)) from error
        return []

    def explain_silence(self) -> str:
        return NO_FRAMES

    def close(self) -> None:
        with contextlib.suppress(self._failure):
            self._client.Disconnect()

    def _position_mm(self) -> Sequence[float] | None:
        client, (subject, marker, segment) = self._client, self._item
        require_name("subject", subject, client.GetSubjectNames())
        if marker:
            require_name("marker", marker, [name for name, _ in client.GetMarkerNames(subject)])
            position_mm, is_occluded = client.GetMarkerGlobalTranslation(subject, marker)
        else:
            if segment is None:
                segment = client.GetSubjectRootSegmentName(subject)
                self._item = Item(subject, segment=segment)
                name_the_root(subject, segment, client.GetSegmentNames(subject))
            require_name("segment", segment, client.GetSegmentNames(subject))
            position_mm, is_occluded = client.GetSegmentGlobalTranslation(subject, segment)
        return None if is_occluded else tuple(position_mm)


def _import_sdk() -> ModuleType:
    cure = (
        'Install it from the folder that Vicon\'s installer leaves, or set protocol = "datastream".'
    )
    try:
        sdk = importlib.import_module("vicon_dssdk.ViconDataStream")
    except ImportError as error:
        # Another package goes by the same name, with a different interface.
        raise InputError(f"Vicon's own vicon_dssdk is not installed ({error}). {cure}") from error
    return sdk
