import os
import socket
import subprocess
import sys

import pytest

from adapters import InputError
from edge.cell import load_cell
from edge.cell.sections.web import WebSettings
from edge.live.web import access, network
from edge.live.web.tokens import load_tokens
from tests.edge.live.web.stage import BEHIND_PROXY, WORKER, chain, write_cell


@pytest.fixture
def cell_with(tmp_path):
    return lambda *sections: load_cell(write_cell(tmp_path, chain("one"), WORKER, *sections))


@pytest.fixture
def taken_port():
    with network.listen("127.0.0.1", 0) as listener:
        yield listener.getsockname()[1]


def port_chosen(cell, requested):
    with access.claim_port(cell, requested) as port:
        return port


def test_a_claimed_port_is_closed_to_other_cells_even_while_nothing_listens(cell_with, monkeypatch):
    with access.claim_port(cell_with(), 0) as port:
        monkeypatch.setattr(access, "DEFAULT_PORT", port)
        assert port_chosen(cell_with(), None) != port
        with pytest.raises(InputError, match=f"{port}.*--port"):
            port_chosen(cell_with(), port)
        network.listen("127.0.0.1", port).close()
    assert port_chosen(cell_with(), None) == port


def test_a_port_that_was_asked_for_and_is_taken_is_an_error(cell_with, taken_port):
    with pytest.raises(InputError, match=f"{taken_port}.*--port"):
        port_chosen(cell_with(), taken_port)
    with pytest.raises(InputError, match=str(taken_port)):
        port_chosen(cell_with(f"[web]\nport = {taken_port}\n"), None)
    assert port_chosen(cell_with(f"[web]\nport = {taken_port}\n"), 0) not in (0, taken_port)


def test_the_default_port_gives_way(cell_with, taken_port, monkeypatch):
    monkeypatch.setattr(access, "DEFAULT_PORT", taken_port)
    assert port_chosen(cell_with(), None) not in (0, taken_port)


def test_a_port_lingering_after_a_restart_is_free(cell_with):
    with network.listen("127.0.0.1", 0) as listener:
        port = listener.getsockname()[1]
        with socket.create_connection(("127.0.0.1", port)) as client:
            listener.accept()[0].close()
            assert client.recv(1) == b""
    assert port_chosen(cell_with(), port) == port


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ('host = "http://cell7:80"', "name or address alone"),
        ('allowed_hosts = ["cell7:8470"]', "name or address alone"),
        ('tls_key = "key.pem"', "needs a tls_certificate"),
        ('tls_certificate = "absent.pem"', "no file .*absent.pem"),
        ('tls_certificate = "process.csv"', "PEM"),
    ],
)
def test_unusable_settings_are_refused_before_anything_starts(cell_with, settings, complaint):
    with pytest.raises(InputError, match=complaint):
        port_chosen(cell_with(f"[web]\n{settings}\n"), 0)


@pytest.mark.parametrize(
    ("host", "is_needed"),
    [
        *((host, False) for host in ("127.0.0.1", "localhost", "[::1]")),
        *((host, True) for host in ("0.0.0.0", "::", "10.0.0.7", "cell7")),
    ],
)
def test_a_token_is_needed_on_every_address_but_loopback(host, is_needed):
    assert network.needs_token(WebSettings(host=host)) == is_needed


def test_on_loopback_the_addresses_are_all_there_is(cell_with, tmp_path):
    assert access.describe_pages(cell_with(), tmp_path / "state", 81) == [
        "Supervisor: http://127.0.0.1:81/",
        "Worker ana: http://127.0.0.1:81/worker/ana",
    ]
    assert not (tmp_path / "state").exists()


def test_tokens_last_and_stay_out_of_the_log_and_of_other_users_reach(cell_with, tmp_path):
    cell, state_dir = cell_with(BEHIND_PROXY, 'host = "0.0.0.0"\n'), tmp_path / "state"
    lines = "\n".join(access.describe_pages(cell, state_dir, 81))
    tokens = load_tokens(state_dir, ["ana", "new"])

    links = (state_dir / "links.txt").read_text(encoding="utf-8")
    assert f"http://cell7.plant:81/?token={tokens.supervisor}" in links
    assert f"http://cell7.plant:81/worker/ana?token={tokens.workers['ana']}" in links
    assert len({tokens.supervisor, tokens.monitor, *tokens.workers.values()}) == 4
    assert "links.txt" in lines
    assert "token=" not in lines
    if os.name == "posix":
        assert {path.stat().st_mode & 0o777 for path in state_dir.iterdir()} == {0o600}
    assert load_tokens(state_dir, ["ana"]).rights_of([tokens.workers["new"]]).are_none


def test_damaged_tokens_are_reported_and_left_alone(tmp_path):
    (tmp_path / "tokens.json").write_text("{")
    with pytest.raises(InputError, match="delete it"):
        load_tokens(tmp_path, [])
    assert (tmp_path / "tokens.json").read_text() == "{"


def test_choosing_a_port_loads_no_server_and_serving_loads_no_solver():
    script = (
        "import sys, edge.live.web.access; assert 'fastapi' not in sys.modules;"
        "import edge.live.web.service; assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
