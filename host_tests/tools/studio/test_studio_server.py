"""`nipline studio` and its guards. Every request goes to our own server; only headers differ."""

import http.client
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_tests.tools.studio.programs import PATIENCE_S, Program, free_port
from nipline_tools.errors import InvalidInput, NiplineError
from nipline_tools.studio import listen

pytestmark = pytest.mark.xdist_group("studio server")

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
POLLING = "/_nicegui_ws/socket.io/?EIO=4&transport=polling"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def port():
    """Of a studio whose gateway takes the connection, and whose unit never answers."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        gateway = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with Program("studio", "--port", gateway, "--timeout", 0.05) as studio:
            yield studio.port


def ask(port, path="/", headers=(), method="GET"):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
    try:
        connection.request(method, path, headers=dict(headers))
        response = connection.getresponse()
        response.text = response.read().decode()
        return response
    finally:
        connection.close()


def test_the_page_waits_for_a_silent_unit(port):
    assert "Looking for unit 1" in ask(port).text


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost", "LOCALHOST", "[::1]"])
def test_its_own_page_is_let_in(port, name):
    own = {
        "Host": f"{name}:{port}",
        "Origin": f"http://{name}:{port}",
        "Sec-Fetch-Site": "same-origin",
    }
    assert ask(port, "/", own).status == 200
    assert ask(port, SOCKET, UPGRADE | own).status == 101


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "plant.example:{port}"},
        {"Host": "plant.example:{port}", "Origin": "http://plant.example:{port}"},
        {"Host": "localhost.plant.example:{port}"},
        {"Host": "127.0.0.1.plant.example"},
        {"Host": "plant.example@localhost"},
        {"Host": "plant.example", "X-Forwarded-Host": "localhost"},
        {"Origin": "http://plant.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "https://127.0.0.1:{port}"},
        {"Origin": "http://127.0.0.1:{port}.plant.example"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_origin_or_host_name_is_refused_everywhere(port, headers):
    headers = {name: value.format(port=port) for name, value in headers.items()}
    assert ask(port, "/", headers).status == 403
    assert ask(port, POLLING, headers).status == 403
    assert ask(port, "/_nicegui/client/any/upload/1", headers, "POST").status == 403
    assert ask(port, SOCKET, UPGRADE | headers).status == 403


@pytest.mark.parametrize("path", ["/", POLLING])
def test_no_response_may_be_framed_or_shared(port, path):
    headers = ask(port, path, {"Origin": f"http://127.0.0.1:{port}"}).headers
    assert headers["X-Frame-Options"] == "DENY"
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in headers


def test_a_proxy_header_cannot_move_the_pages_scripts(port):
    assert "/elsewhere" not in ask(port, "/", {"X-Forwarded-Prefix": "/elsewhere"}).text


def test_a_large_or_endless_body_is_refused_before_it_is_sent(port):
    assert ask(port, "/", {"Content-Length": "50000000"}, "POST").status == 413
    assert ask(port, "/", {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_listening_on_every_address_names_those_that_another_machine_can_open(monkeypatch):
    own = ["127.0.0.1", "192.0.2.7", "169.254.1.1", ("fe80::1", 0, 2), ("2001:db8::7", 0, 0)]
    adapter = SimpleNamespace(ips=[SimpleNamespace(ip=each) for each in own])
    monkeypatch.setattr("ifaddr.get_adapters", lambda: [adapter])

    def urls(host):
        bound = SimpleNamespace(getsockname=lambda: (host, 8080))
        return listen.Listener(bound, host).network_urls

    assert urls("0.0.0.0") == ["http://192.0.2.7:8080/"]
    assert urls("::") == ["http://[2001:db8::7]:8080/"]
    assert urls("127.0.0.1") == []


def test_it_listens_on_loopback_unless_told_and_moves_on_from_a_port_in_use(monkeypatch):
    with listen.bind("0").socket as taken:
        host, number = taken.getsockname()
        monkeypatch.setattr(listen, "USUAL_PORTS", [number])
        second = listen.bind(None)
        with second.socket:
            assert host == second.socket.getsockname()[0] == "127.0.0.1"
            assert not second.is_public
            assert f":{number}/" not in second.url
        with pytest.raises(NiplineError, match="in use; choose another --listen"):
            listen.bind(str(number))


@pytest.mark.parametrize(
    ("text", "place"),
    [("80", ("127.0.0.1", 80)), (" pc-7:8080", ("pc-7", 8080)), ("[::1]:9", ("::1", 9))],
)
def test_listen_takes_a_port_with_or_without_a_host(text, place):
    assert listen.parse(text) == place


@given(st.text() | st.from_regex(r"[\[\]a-f0-9:.]{0,9}:[0-9]{0,6}", fullmatch=True))
def test_any_listen_option_is_a_place_or_a_one_line_error(text):
    try:
        host, number = listen.parse(text)
    except InvalidInput as error:
        message = str(error)
    else:
        message = host
        assert 0 <= number <= 65535
    assert len(message.splitlines()) == 1


def test_a_wrong_port_ends_the_command_with_one_line_and_no_web_library_loaded():
    script = (
        "import atexit, sys; from nipline_tools.cli.app import main;"
        "atexit.register(lambda: print({'nicegui', 'fastapi', 'uvicorn'} & set(sys.modules)));"
        "main()"
    )
    closed = f"tcp://127.0.0.1:{free_port()}"
    done = subprocess.run(
        [sys.executable, "-c", script, "studio", "--port", closed], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"nipline: cannot connect to {closed}")
    assert done.stderr.count("\n") == 1
    assert done.stdout == "set()\n"
