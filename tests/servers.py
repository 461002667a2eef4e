"""Real ntfy and SMTP servers, on loopback."""

import contextlib
import email
import email.policy
import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import httpx2
import pytest

from tests.programs import wait_until

_client = httpx2.Client(trust_env=False, verify=False, timeout=30)  # plain HTTP, for which no certificates need loading


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Ntfy:
    def __init__(self, folder):
        self._program = shutil.which("ntfy", path=Path(sys.prefix) / "ntfy/bin") or shutil.which("ntfy")
        if not self._program:
            pytest.skip("ntfy is absent; run `micromamba create -p .venv/ntfy -c conda-forge ntfy`")
        self._folder, self.port = folder, free_port()
        self.url, self.process = f"http://127.0.0.1:{self.port}", None
        (folder / "server.yml").touch()
        self.start()

    def start(self, *options):
        """With the messages that it had."""
        self.stop()
        files = ["--config", self._folder / "server.yml", "--cache-file", self._folder / "ntfy.db"]
        generous = ["--visitor-request-limit-burst", "100000"]
        command = [self._program, "serve", "--listen-http", f"127.0.0.1:{self.port}", *files, *generous, *options]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(self._is_up)

    def _is_up(self):
        assert self.process.poll() is None
        with contextlib.suppress(httpx2.TransportError):
            return _client.get(f"{self.url}/v1/health").is_success

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def messages(self, topic, delayed=False):
        """As a phone would get them."""
        lines = _client.get(f"{self.url}/{topic}/json?poll=1&scheduled={int(delayed)}").text.splitlines()
        return [event for event in map(json.loads, lines) if event.get("event") == "message"]

    def write(self, topic, text):
        _client.post(f"{self.url}/{topic}", content=text.encode()).raise_for_status()

    def press(self, message):
        """Its button, as the apps do."""
        [button] = message["actions"]
        _client.request(button.get("method", "POST"), button["url"], content=button["body"]).raise_for_status()


class Smtp:
    def __init__(self):
        pytest.importorskip("aiosmtpd", reason="aiosmtpd is absent; install the dev extra")
        self.port, self.mails = free_port(), []
        self.url = f"mailto://127.0.0.1:{self.port}?from=speller@example.org&to=anna@example.org&mode=insecure"

    @contextlib.contextmanager
    def running(self):
        from aiosmtpd.controller import Controller

        (controller := Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)).start()
        try:
            yield self
        finally:
            controller.stop()

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"
