"""Cameras, a real MJPEG stream and files, up to the point where MediaPipe would look."""

import contextlib
import queue
from itertools import count
from pathlib import Path

import cv2
import numpy as np
import pytest

from adapters import DeviceError
from adapters.sensors import SensorContext
from adapters.sensors.webcam import WebcamSettings, frames
from adapters.sensors.webcam.frames import LiveCamera, PlayedFile, VideoFile, open_source
from tests.adapters.sensors.rigs import TcpDevice
from tests.support import wait_until


def picture(number):
    return np.full((48, 64, 3), 5 * number % 250, np.uint8)


class Capture:
    """Stands in for a camera's driver: it gives whatever is put in its queue."""

    def __init__(self, *numbers):
        self.waiting = queue.Queue()
        for number in numbers:
            self.waiting.put(number)

    def read(self):
        self.is_idle = self.waiting.empty()
        number = self.waiting.get()
        return (False, None) if number is None else (True, picture(number))

    def unplug(self):
        self.read = lambda: (False, None)
        self.waiting.put(None)

    def release(self):
        self.is_released = True


class MjpegCamera(TcpDevice):
    def serve_client(self, client):
        client.recv(4096)
        client.sendall(
            b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=f\r\n\r\n"
        )
        for number in count():
            if self.stopped.wait(0.002):
                return
            jpeg = cv2.imencode(".jpg", picture(number))[1].tobytes()
            head = b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
            client.sendall(head + jpeg + b"\r\n")


@pytest.fixture
def video(tmp_path):
    writer = cv2.VideoWriter(str(tmp_path / "a.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 20, (64, 48))
    for number in range(40):
        writer.write(picture(number))
    writer.release()
    return tmp_path / "a.avi"


def open_live(source):
    return open_source(source, (640, 480), loop=False, context=SensorContext("camera"))


def test_a_slow_reader_gets_the_newest_frame_of_a_camera_and_no_empty_one(monkeypatch):
    capture = Capture(None, *range(20), None, *range(20, 30))
    camera = LiveCamera(capture, "0")
    wait_until(lambda: getattr(capture, "is_idle", False))
    assert camera.newest().pixels[0, 0, 0] == picture(29)[0, 0, 0]
    monkeypatch.setattr(frames, "DEAD_AFTER_S", 0)
    with pytest.raises(DeviceError, match="stopped sending"):
        camera.newest()
    capture.unplug()
    camera.close()
    wait_until(lambda: getattr(capture, "is_released", False))


@pytest.mark.parametrize(("size_px", "is_asked"), [((640, 480), False), ((1280, 720), True)])
def test_a_large_picture_is_asked_for_as_mjpg_before_its_size(monkeypatch, size_px, is_asked):
    capture, asked = Capture(), []
    capture.unplug()
    capture.isOpened, capture.set = lambda: True, lambda *setting: asked.append(setting)
    monkeypatch.setattr(cv2, "VideoCapture", lambda _: capture)
    open_source(0, size_px, loop=False, context=SensorContext("camera")).close()
    assert asked[:-2] == [(cv2.CAP_PROP_FOURCC, int.from_bytes(b"MJPG", "little"))] * is_asked


def test_a_frozen_picture_gives_no_frame_and_counts_as_a_loss(monkeypatch):
    monkeypatch.setattr(frames, "DEAD_AFTER_S", 0)
    capture = Capture(7, 7, 7)
    camera = LiveCamera(capture, "0")
    wait_until(lambda: getattr(capture, "is_idle", False))
    with pytest.raises(DeviceError, match="frozen picture"):
        camera.newest()
    capture.unplug()
    camera.close()


def test_a_stream_is_read_lost_and_read_again_with_no_password_shown(monkeypatch, capfd):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with MjpegCamera() as server:
        url = f"http://admin:secret@127.0.0.1:{server.port}/video"
        with contextlib.closing(open_live(url)) as camera:
            assert wait_until(camera.newest).pixels.shape == (48, 64, 3)
            with server.unplugged():
                with pytest.raises(DeviceError, match="stopped sending"):
                    wait_until(lambda: camera.newest() is False)
                with pytest.raises(DeviceError, match=r"Can't open camera http://127\.0\.0\.1"):
                    open_live(url)
        with contextlib.closing(open_live(url)) as camera:
            assert wait_until(camera.newest)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("source", "given"), [(2, 2), ("/dev/video4", "/dev/video4")])
def test_an_index_or_a_device_path_is_opened_as_a_camera(monkeypatch, source, given):
    asked, nothing = [], cv2.VideoCapture()
    monkeypatch.setattr(cv2, "VideoCapture", lambda source: asked.append(source) or nothing)
    settings = WebcamSettings.model_validate({"source": source}, context={"folder": Path("cell")})
    with pytest.raises(DeviceError, match=f"Can't open camera {given}"):
        open_live(settings.source)
    assert asked == [given]


def test_a_slow_reader_of_a_file_drops_frames_and_never_lags(video):
    now_s, times_s = 0.0, []
    played = PlayedFile(video, False, SensorContext("camera", cell_time_s=lambda: now_s))
    for now_s in np.arange(0.01, 1.9, 0.25):
        frame = played.newest()
        assert 0 <= now_s - frame.time_s < 0.05
        assert frame.pixels[0, 0, 0] == pytest.approx(5 * 20 * frame.time_s, abs=2)
        times_s.append(frame.time_s)
    assert len(times_s) == 8


def test_frames_that_a_file_stamps_with_zero_carry_on_at_its_rate(video, monkeypatch):
    class Forgetful:
        def __init__(self, path, real=cv2.VideoCapture):
            self._real = real(path)
            self.grab, self.release = self._real.grab, self._real.release

        def get(self, key):
            is_late = key == cv2.CAP_PROP_POS_MSEC and self._real.get(key) > 1800
            return 0 if is_late else self._real.get(key)

    monkeypatch.setattr(cv2, "VideoCapture", Forgetful)
    with contextlib.closing(VideoFile(video)) as file:
        times_s = [file.time_s] + [file.time_s for _ in iter(file.advance, False)]
    assert times_s == pytest.approx(np.arange(40) / 20)
