"""What `make test` downloads, from a server on loopback."""

import hashlib
import socket
import struct
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from host_tests import downloads
from host_tests.micropython import library
from nipline_tools import _download
from nipline_tools.emulator import image
from nipline_tools.errors import NiplineError

LOOPBACK = "127.0.0.1"
LARGEST = 4 * 1024 * 1024
UF2 = b"UF2\n" + bytes(20) + struct.pack("<I", 1)
FILES = {
    image.NAME: UF2.ljust(512, b"a"),
    image.NEWEST: UF2.ljust(512, b"b"),
    library.NAME: b"def main(): return testRunner.run(suite)",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path[1:]
        self.server.asked.append(name)
        with suppress(ConnectionError):
            self.server.answers.get(name, good)(self, FILES[name])

    def begin(self, length=None):
        self.send_response(200)
        if length:
            self.send_header("Content-Length", length)
        self.end_headers()

    def log_message(self, *_):
        pass


def good(handler, content):
    handler.begin(len(content))
    handler.wfile.write(content)


def altered(handler, content):
    good(handler, content + b"\n")


def cut_short(handler, content):
    handler.begin(len(content))
    handler.wfile.write(content[:30])


def cut_in_a_chunk(handler, content):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nfff\r\n" + content)


def not_found(handler, content):
    handler.send_error(404)


def not_http(handler, content):
    handler.wfile.write(b"Sign in\r\n")


def said_to_be_too_large(handler, content):
    handler.begin(LARGEST + 1)
    silent(handler, content)


def endless(handler, content):
    handler.begin()
    while True:
        handler.wfile.write(bytes(65536))


def silent(handler, content):
    handler.server.over.wait()


def stalled(handler, content):
    cut_short(handler, content)
    silent(handler, content)


def dripping(handler, content):
    handler.begin()
    while not handler.server.over.wait(0.01):
        handler.wfile.write(b".")


def point_at(port, monkeypatch):
    monkeypatch.setattr(image, "URL", f"http://{LOOPBACK}:{port}/{image.NAME}")
    monkeypatch.setattr(library, "URL", f"http://{LOOPBACK}:{port}/{library.NAME}")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty one, of a user who has set nothing, and who can reach only loopback."""
    for variable in "OFFLINE", "CI", "NIPLINE_UF2", "NIPLINE_UNITTEST":
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    look_up = socket.getaddrinfo

    def only_loopback(host, *rest):
        assert host == LOOPBACK
        return look_up(host, *rest)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    return tmp_path / "nipline"


@pytest.fixture
def server(cache, monkeypatch):
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    monkeypatch.setattr(library, "_SHA256", hashes.pop(library.NAME))
    assert hashes.keys() == image._SHA256.keys()
    monkeypatch.setattr(image, "_SHA256", hashes)
    with ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        server.asked, server.answers, server.over = [], {}, threading.Event()
        point_at(server.server_port, monkeypatch)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.over.set()
        server.shutdown()


def held_in(cache):
    return {path.name: path.read_bytes() for path in cache.glob("*")}


@pytest.mark.parametrize("offline", ["", "0"])
def test_a_fresh_clone_gets_each_file_once(offline, server, cache, capsys, monkeypatch):
    monkeypatch.setenv("OFFLINE", offline)
    downloads.main()
    downloads.main()
    assert held_in(cache) == FILES
    assert sorted(server.asked) == sorted(FILES)
    assert image.find_image() == cache / image.NAME
    assert library.read_unittest().encode() == FILES[library.NAME]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", FILES)
def test_a_file_with_another_hash_is_not_kept(name, server, cache, capsys):
    server.answers[name] = altered
    downloads.main()
    assert held_in(cache).keys() == FILES.keys() - {name}
    assert f"should be {hashlib.sha256(FILES[name]).hexdigest()}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (cut_short, "cut short, at 30 of 512 bytes"),
        (cut_in_a_chunk, "IncompleteRead"),
        (not_found, "Not Found"),
        (not_http, "Sign in"),
        (said_to_be_too_large, f"larger than {LARGEST} bytes"),
        (endless, f"larger than {LARGEST} bytes"),
    ],
)
def test_a_bad_answer_is_a_loud_skip_and_the_next_run_tries_again(
    answer, cause, server, cache, capsys
):
    server.answers[image.NAME] = answer
    downloads.main()
    _, heading, line, _ = capsys.readouterr().err.splitlines()
    assert "WILL BE SKIPPED" in heading
    assert line.startswith(f"  {image.NAME}: cannot download {image.URL}: ")
    assert cause in line
    assert held_in(cache).keys() == FILES.keys() - {image.NAME}
    server.answers.clear()
    downloads.main()
    assert held_in(cache) == FILES


@pytest.mark.parametrize(
    ("answer", "limit", "cause"),
    [
        (silent, "_SILENCE_S", "timed out"),
        (stalled, "_SILENCE_S", "timed out"),
        (dripping, "_LONGEST_S", "takes more than 0.3 s"),
    ],
)
def test_a_stall_is_given_up(answer, limit, cause, server, cache, capsys, monkeypatch):
    monkeypatch.setattr(_download, limit, 0.3)
    server.answers = dict.fromkeys(FILES, answer)
    downloads.main()
    assert capsys.readouterr().err.count(cause) == len(FILES)
    assert held_in(cache) == {}


def test_a_refused_connection_is_a_loud_skip(cache, capsys, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        point_at(deaf.getsockname()[1], monkeypatch)
        downloads.main()
    assert capsys.readouterr().err.count("cannot download") == len(FILES)
    assert held_in(cache) == {}


def test_a_cache_that_cannot_be_written_is_a_loud_skip(server, cache, capsys):
    cache.write_text("a file in the way")
    downloads.main()
    assert capsys.readouterr().err.count(str(cache)) == len(FILES)


def test_a_failed_download_leaves_the_copy_that_was_there(server, cache):
    downloads.main()
    server.answers[image.NAME] = altered
    with pytest.raises(NiplineError, match="SHA-256"):
        image.download(image.URL)
    assert held_in(cache) == FILES


@pytest.mark.parametrize(("variable", "value"), [("OFFLINE", "1"), ("CI", "true")])
def test_offline_and_ci_ask_for_nothing(variable, value, server, capsys, monkeypatch):
    monkeypatch.setenv(variable, value)
    downloads.main()
    assert server.asked == []
    assert capsys.readouterr().err.count(f": {variable} is set") == len(FILES)


def test_the_users_own_copies_are_not_downloaded(server, tmp_path, capsys, monkeypatch):
    for variable, name in ("NIPLINE_UF2", image.NAME), ("NIPLINE_UNITTEST", library.NAME):
        (tmp_path / name).write_bytes(FILES[name] + b"\n")
        monkeypatch.setenv(variable, str(tmp_path / name))
    downloads.main()
    assert (server.asked, capsys.readouterr().err) == ([], "")
