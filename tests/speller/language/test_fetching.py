import hashlib
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from acquisition import SpellerError
from acquisition.words import for_window
from speller.language.models import fetching
from speller.language.models.fetching import fetch
from speller.language.models.files import ModelFiles, PinnedFile
from speller.session.starting import spelling

pytestmark = pytest.mark.live

CONTENT = bytes(range(256)) * 4096 * 3
CUT = 2**21
MODEL = ModelFiles(
    "tiny",
    "the model",
    "us/tiny",
    "a" * 40,
    (PinnedFile("en/weights", len(CONTENT), hashlib.sha256(CONTENT).hexdigest()),),
)
PAGES = (b"\n<!DOCTYPE html><title>Guest network</title>", b"Please sign in", b'{"error": "blocked"}')


@pytest.fixture
def hub(monkeypatch, tmp_path):
    class Hub(BaseHTTPRequestHandler):
        def do_GET(self):
            first = int(self.headers.get("Range", "bytes=0-")[6:-1])
            server.asked.append((self.path, first))
            first *= server.takes_ranges
            body = server.page or server.content[first:]
            self.send_response(server.status or (206 if first and not server.page else 200))
            self.send_header("Content-Length", str(len(body) if server.page else len(CONTENT) - first))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.asked, server.content, server.takes_ranges, server.page, server.status = [], CONTENT, True, b"", 0
        server.handle_error = lambda *arguments: None  # the client hangs up on what it refuses
        server.address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("HF_ENDPOINT", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SPELLER_CACHE", str(tmp_path / "models"))
        monkeypatch.setattr("huggingface_hub.file_download.time.sleep", lambda seconds: None)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()
    import huggingface_hub

    huggingface_hub.close_session()


def cut_off(hub):
    hub.content, takes_ranges, hub.takes_ranges = CONTENT[:CUT], hub.takes_ranges, True
    with pytest.raises(SpellerError, match="goes on where it stopped"):
        fetch([MODEL])
    hub.content, hub.takes_ranges, hub.asked = CONTENT, takes_ranges, []


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_a_download_that_is_cut_off_goes_on_and_a_whole_one_needs_no_network(hub, takes_ranges):
    hub.takes_ranges, shares = takes_ranges, []
    cut_off(hub)
    fetch([MODEL], shares.append)
    fetch([MODEL])
    assert (MODEL.folder / "weights").read_bytes() == CONTENT
    assert (hub.asked, shares[-1]) == ([(f"/us/tiny/resolve/{'a' * 40}/en/weights", CUT)], 1)


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("kept", [0, CUT])
def test_a_gateways_page_is_named_and_costs_nothing(hub, page, kept):
    if kept:
        cut_off(hub)
    hub.page = page
    with pytest.raises(SpellerError, match="sign-in page"):
        fetch([MODEL])
    hub.page = b""
    fetch([MODEL])
    assert (hub.asked[-1][1], MODEL.is_damaged()) == (kept, False)


def test_a_refusal_is_named_and_costs_nothing(hub):
    cut_off(hub)
    hub.page, hub.status = PAGES[0], 407
    with pytest.raises(SpellerError, match="407 Proxy Authentication Required"):
        fetch([MODEL])
    assert (MODEL.folder / "weights.part").stat().st_size == CUT


def test_the_users_proxy_is_used(hub, monkeypatch):
    import huggingface_hub

    huggingface_hub.close_session()
    monkeypatch.setenv("HF_ENDPOINT", "http://hub.invalid")
    monkeypatch.setenv("http_proxy", hub.address)
    fetch([MODEL])
    assert hub.asked[0][0].startswith("http://hub.invalid/us/tiny/")


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("all_proxy", "socks://me:secret@{closed}", "SOCKS proxy"),
        ("all_proxy", "socks5://me:secret@{closed}", "proxy"),
        ("http_proxy", "http://me:secret@127.0.0.1:port", "address is faulty"),
        ("http_proxy", "http://me:secret@{closed}", "no way through this computer's proxy"),
        ("HF_ENDPOINT", "http://{closed}", "no connection .* proxy script"),
        ("SSL_CERT_FILE", "no such file", "SSL_CERT_FILE"),
        ("SSL_CERT_FILE", __file__, "SSL_CERT_FILE"),
    ],
)
def test_a_fault_in_the_way_out_is_named_with_the_way_round_it(hub, monkeypatch, variable, value, cause):
    import huggingface_hub

    huggingface_hub.close_session()
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(variable, value.format(closed=f"127.0.0.1:{closed.getsockname()[1]}"))
        with pytest.raises(SpellerError, match=cause) as caught:
            fetch([MODEL])
    assert "From a folder…" in for_window(caught.value) and "secret" not in str(caught.value)
    assert hub.asked == []


def test_an_endpoint_without_a_scheme_is_a_message_and_an_empty_one_is_none(monkeypatch):
    monkeypatch.setenv("HF_ENDPOINT", "")
    assert fetching._endpoint() == "https://huggingface.co"
    monkeypatch.setenv("HF_ENDPOINT", "mirror.invalid")
    with pytest.raises(SpellerError, match="should begin with https://"):
        fetching._endpoint()


def test_damage_on_the_way_or_on_the_disk_is_mended_by_the_next_try(hub):
    hub.content = CONTENT[::-1]
    with pytest.raises(SpellerError, match="came damaged"):
        fetch([MODEL])
    hub.content = CONTENT
    fetch([MODEL])
    (MODEL.folder / "weights").write_bytes(CONTENT[::-1])
    fetch([MODEL])
    assert not MODEL.is_damaged()


@pytest.mark.parametrize("named", ["", "p300-speller", "p300-speller/tiny"])
def test_models_are_brought_on_a_stick_without_the_network(hub, cli, monkeypatch, tmp_path, named):
    monkeypatch.setattr(spelling, "ALL_MODELS", (*spelling.ALL_MODELS, MODEL))
    (folder := tmp_path / "stick" / "p300-speller" / "tiny").mkdir(parents=True)
    brought = tmp_path / "stick" / named
    assert "holds no whole model" in cli("download", "--from", brought).err
    (folder / "weights").write_bytes(CONTENT[::-1])
    assert "came damaged" in cli("download", "--from", brought).err
    (folder / "weights").write_bytes(CONTENT)
    assert list(cli("download", "--from", brought, "--json").json["models"]) == ["tiny"]
    assert (MODEL.is_damaged(), hub.asked) == (False, [])
