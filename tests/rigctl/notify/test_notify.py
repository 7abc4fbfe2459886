import json
import socket
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import rigctl
from rigctl.common.events import Event
from rigctl.common.log_files import log_file
from rigctl.common.paths import home
from rigctl.notify.notifier import Outbox
from rigctl.notify.user_settings import settings_file
from tests.support import hold_campaign, status, until, write

SECRET = "hunter2secret"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def webhook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.refusals -= 1
            if server.refusals < 0:
                server.messages.append(message)
            self.send_response(200 if server.refusals < 0 else 500)
            self.end_headers()

        def log_message(self, *arguments): ...

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.refusals = [], 0
        url = f"json://lab:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        write(settings_file(), f'[notify]\nurls = ["{url}"]')
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_trip_is_told_despite_a_failure_and_the_secret_stays_secret(terminal, tmp_path, webhook):
    webhook.refusals = 1
    options = ("--sim", "--speed", "max", "--fault", "open:T1@5")
    _, out, err = terminal("run", hold_campaign(tmp_path), *options)
    assert webhook.messages[0]["title"].startswith("php-300 (simulated): trip: T1 is open")
    assert "finished: Campaign hold tripped" in "".join(m["message"] for m in webhook.messages)
    log = log_file("php-300").read_text(encoding="utf-8")
    assert "T1 is open" in log
    assert "address 1 (json) failed" in log
    run = rigctl.open_run(out.strip())
    assert SECRET not in repr([log, err, run.events, run.sources, run.attributes])


def test_the_test_command_says_what_got_through(terminal, webhook):
    webhook.refusals = 1
    assert [terminal("notify").code, terminal("notify", "<b>hello</b>").code] == [1, 0]
    assert [message["message"] for message in webhook.messages] == ["<b>hello</b>"]


@pytest.mark.parametrize("urls", [f'"json://{SECRET}"', f'["{SECRET}"]', "[]"])
def test_wrong_settings_are_named_but_not_quoted(terminal, urls):
    write(settings_file(), f"[notify]\nurls = {urls}")
    code, _, err = terminal("notify")
    assert (code, "settings.toml" in err, SECRET in err) == (2, True, False)


def test_messages_are_batched_by_the_rate_limit_but_a_trip_goes_sooner():
    outbox, sent = Outbox("rig", at_most_every_s=300), []
    for second in range(1000):
        outbox.add(Event(second, "trip" if second == 420 else "alarm", "text"))
        if outbox.is_due(second):
            outbox.deliver(lambda message, now=second: sent.append((now, message)) or True, second)
    assert [second for second, _ in sent] == [0, 300, 420, 720]
    assert sent[1][1].body.endswith("and 270 more")
    assert sent[2][1].title == "rig: trip: text"


def test_a_failure_is_retried_ever_more_slowly():
    outbox, tries = Outbox("rig", at_most_every_s=0), []
    outbox.add(Event(0, "alarm", "text"))
    for second in range(700):
        if outbox.is_due(second):
            outbox.deliver(lambda _, now=second: tries.append(now), second)
    assert tries == [0, 2, 12, 72, 372, 672]


def test_metrics_are_served_on_loopback_when_asked_for(terminal, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    write(home() / "settings.toml", f"[metrics]\nport = {{ php-300 = {port} }}")
    terminal.start("run", hold_campaign(tmp_path), "--sim", "--speed", 10)
    until(lambda: status().time_s > 2)
    with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics") as reply:
        lines = dict(line.rsplit(" ", 1) for line in reply.read().decode().splitlines())
    assert 2.9 < float(lines['rigctl_temperature_kelvin{channel="T1",rig="php-300"}']) < 3.9
    assert lines['rigctl_state{rig="php-300",state="running"}'] == "1.0"
