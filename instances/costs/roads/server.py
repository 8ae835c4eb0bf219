"""A user's own OSRM server. It is the only address that is ever asked."""

import json
import time
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError

# A server that has not answered yet is given little time.
FIRST_SECONDS, LATER_SECONDS = 3.0, 60.0
PAUSES = (0.25, 1.0)
_LONGEST_WAIT = 30
_LONGEST_URL = 8000
_MOST_BYTES = 50_000_000
_PROFILES = {"car": "driving", "foot": "foot", "bike": "bike"}


class _TooLargeError(Exception):
    pass


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


class Server:
    # The default of osrm-routed's --max-table-size.
    block = 100

    def __init__(self, address: str, mode: str, slack: float) -> None:
        try:
            parts = urlsplit(address)
            plain = parts.hostname and parts.port != 0 and not set(address) & set("@?# ")
        except ValueError:
            plain = False
        if not plain or not address.isascii():
            raise InputError(
                "--roads must be a server's bare address, such as http://localhost:5000, with no "
                "password or query"
            )
        self.name, self._profile, self._slack = address.rstrip("/"), _PROFILES[mode], slack
        self._opener, self._timeout = build_opener(_NoRedirects), FIRST_SECONDS
        self._most = 2 * self.block  # points in a request; lowered when one is refused

    def gaps(self, points: Floats) -> Floats:
        """A table snaps many points in one request, though not always to the nearest road."""
        self._nearest(points[0])
        runs = np.array_split(points, -(-len(points) // self.block))
        gaps = np.concatenate([self._table(run, run[:1])[1] for run in runs])
        for i in np.flatnonzero(gaps > self._slack):
            gaps[i] = self._nearest(points[i])
        return gaps

    def seconds(self, starts: Floats, ends: Floats) -> Floats:
        return self._table(starts, ends)[0]

    def _nearest(self, point: Floats) -> float:
        try:
            reply = self._get("nearest", point[None], "")
            return float(reply["waypoints"][0]["distance"])
        except (LookupError, TypeError, ValueError, _TooLargeError) as error:
            raise error if isinstance(error, InputError) else self._not_osrm() from None

    def _table(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The seconds, and each start's metres from its road. A refused request is halved."""
        count = len(starts) + len(ends)
        if count <= self._most:
            try:
                return self._one_table(starts, ends)
            except _TooLargeError as error:
                if count == 2:
                    raise InputError(f"{self.name} refuses even one pair: {error}") from error
                self._most = count - 1
        if len(starts) >= len(ends):
            seconds, gaps = zip(
                *(self._table(h, ends) for h in np.array_split(starts, 2)), strict=True
            )
            return np.concatenate(seconds), np.concatenate(gaps)
        left, right = (self._table(starts, half) for half in np.array_split(ends, 2))
        return np.hstack([left[0], right[0]]), left[1]

    def _one_table(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        points = np.concatenate([starts, ends])
        lists = {"sources": range(len(starts)), "destinations": range(len(starts), len(points))}
        radii = {"radiuses": points[:, 2].astype(int)} if points.shape[1] > 2 else {}
        query = "".join(f"&{k}={';'.join(map(str, v))}" for k, v in (lists | radii).items())
        reply = self._get("table", points, query)
        try:
            seconds = np.array(reply["durations"], np.float64)
            gaps = np.array([float(point["distance"]) for point in reply["sources"]])
        except (LookupError, TypeError, ValueError) as error:
            raise self._not_osrm() from error
        if seconds.shape != (len(starts), len(ends)) or len(gaps) != len(starts):
            raise self._not_osrm()
        return seconds, gaps

    def _get(self, service: str, points: Floats, query: str) -> Any:
        places = ";".join(f"{east:.6f},{north:.6f}" for east, north in points[:, :2].tolist())
        url = f"{self.name}/{service}/v1/{self._profile}/{places}?generate_hints=false{query}"
        if len(url) > _LONGEST_URL:
            raise _TooLargeError("the address is too long")
        request = Request(url, headers={"User-Agent": "pmedian-opt"})
        for pause in (*PAUSES, None):
            try:
                with self._opener.open(request, timeout=self._timeout) as response:
                    body = response.read(_MOST_BYTES)
                    if response.length:
                        raise HTTPException("its reply was cut short")
                return self._parsed(200, body)
            except HTTPError as error:
                with error:
                    if error.code != 429 and error.code < 500:
                        return self._parsed(error.code, error.read(_MOST_BYTES))
                fault, wait = f"HTTP {error.code}", error.headers.get("Retry-After", "")
            except (OSError, HTTPException) as error:
                fault, wait = str(getattr(error, "reason", error)), ""
            if pause is not None:
                time.sleep(min(int(wait), _LONGEST_WAIT) if wait.isdecimal() else pause)
        raise InputError(
            f"the OSRM server at {self.name} failed {len(PAUSES) + 1} times ({fault}); "
            "check the address, and that it is running"
        )

    def _parsed(self, status: int, body: bytes) -> Any:
        try:
            reply = json.loads(body)
            code, message = reply["code"], reply.get("message", "")
        except (ValueError, LookupError, TypeError, RecursionError):
            code, message = None, f"HTTP {status}"
        # A proxy, or osrm-routed itself, turns away a long address without a word of JSON.
        if code == "TooBig" or (code is None and status in (400, 413, 414, 431)):
            raise _TooLargeError(message)
        if code is None:
            raise self._not_osrm(f" (HTTP {status})")
        if code != "Ok":
            raise InputError(f"the OSRM server at {self.name} answers {code}: {message}")
        self._timeout = LATER_SECONDS
        return reply

    def _not_osrm(self, status: str = "") -> InputError:
        return InputError(
            f"{self.name} does not answer as OSRM 5.20 or later does{status}; give the server's "
            "own address, without /table/v1"
        )
