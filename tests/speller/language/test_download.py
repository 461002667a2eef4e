import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from acquisition import SpellerError
from speller.language.download import Part, download

CONTENT = bytes(range(256)) * 40
PARTS = (Part("weights", len(CONTENT), hashlib.sha256(CONTENT).hexdigest()),)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    class Hub(BaseHTTPRequestHandler):
        def do_GET(self):
            first = int(self.headers["Range"][6:-1]) if server.takes_ranges else 0
            server.asked.append(first)
            self.send_response(206 if server.takes_ranges else 200)
            self.send_header("Content-Length", str(len(CONTENT) - first))
            self.end_headers()
            self.wfile.write(server.content[first:])

    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.asked, server.content, server.takes_ranges = [], CONTENT, True
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("SPELLER_CACHE", str(tmp_path))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(("takes_ranges", "second"), [(True, 3000), (False, 0)])
def test_a_download_that_is_cut_off_goes_on_and_a_whole_one_needs_no_network(hub, takes_ranges, second):
    hub.content, hub.takes_ranges, shares = CONTENT[:3000], takes_ranges, []
    with pytest.raises(SpellerError, match="goes on where it stopped"):
        download(parts=PARTS)
    hub.content = CONTENT
    assert (download(shares.append, PARTS) / "weights").read_bytes() == CONTENT
    download(parts=PARTS)
    assert (hub.asked, shares[-1]) == ([0, second], 1)


def test_damage_on_the_way_or_on_the_disk_is_mended_by_the_next_try(hub):
    hub.content = CONTENT[::-1]
    with pytest.raises(SpellerError, match="came damaged"):
        download(parts=PARTS)
    hub.content = CONTENT
    (download(parts=PARTS) / "weights").write_bytes(CONTENT[::-1])
    assert (download(parts=PARTS) / "weights").read_bytes() == CONTENT
