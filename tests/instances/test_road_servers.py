"""Servers that fail. Each is a stand-in on localhost."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.instances.costs.roads import server
from tests.instances.helpers import refusal, warnings

PLACE = pd.DataFrame({"lat": [50], "lon": [10]})
POINT = [{"distance": 4}]
GOOD = 200, json.dumps({"code": "Ok", "waypoints": POINT, "sources": POINT, "durations": [[90]]})


@pytest.fixture
def serve(monkeypatch):
    """A server that gives these replies in turn, and then the last for ever."""
    monkeypatch.setattr(server, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    script, asked = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = script[min(len(asked), len(script) - 1)]
            asked.append(self.path)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=[0.01]).start()
        yield lambda *replies: (
            script.extend(replies) or f"http://127.0.0.1:{stand_in.server_port}",
            asked,
        )
        stand_in.shutdown()


def test_a_busy_server_is_asked_again(serve):
    address, asked = serve((503, ""), (429, ""), GOOD)
    instance = pm.read(PLACE, roads=f"{address}/osrm/", mode="foot")
    assert instance.distances.tolist() == [[1.5]]
    assert asked[-1].startswith("/osrm/table/v1/foot/10.000000,50.000000;")
    assert "the mode that its map was prepared with" in warnings(instance)[0]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((500, ""), "failed 3 times (HTTP 500)"),
        ((200, "<html>"), "does not answer as OSRM"),
        ((302, ""), "(HTTP 302)"),
        ((400, '{"code": "InvalidQuery", "message": "No"}'), "answers InvalidQuery: No"),
        ((400, '{"code": "TooBig"}'), "refuses even one pair"),
        ((200, GOOD[1].replace("[[90]]", "[[1, 2]]")), "does not answer as OSRM"),
    ],
)
def test_a_faulty_reply(serve, reply, cause):
    address, asked = serve(GOOD, reply)
    assert cause in refusal(PLACE, roads=address)
    assert "/elsewhere" not in asked


def test_a_dead_server(serve, monkeypatch):
    monkeypatch.setattr(server, "FIRST_SECONDS", 0.05)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{mute.getsockname()[1]}"
        assert "refused" in refusal(PLACE, roads=address)
        mute.listen()
        assert "timed out" in refusal(PLACE, roads=address)
        assert "secret" not in refusal(PLACE, roads=address.replace("//", "//me:secret@"))
