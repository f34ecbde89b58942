"""Requests to the archives: patience, cookies, certificates, and failures in plain words."""

import errno
import http.client
import ipaddress
import os
import socket
import ssl
import sys
import time
import urllib.error
import urllib.request
from collections import Counter
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import certifi

from .._version import __version__

#: What a request can raise.
FAILURES = (OSError, http.client.HTTPException)

_TIMEOUT = 60.0  # seconds of silence
#: Seconds to wait before each further try, unless the server asks for longer.
PAUSES: tuple[float, ...] = (2, 4, 8, 16, 32)
_LONGEST_WAIT = 600.0
_BUSY = (408, 425, 429, 500, 502, 503, 504)
_AGENT = f"lfpcomp/{__version__} (a research client that fetches public recordings; Python urllib)"
_BUNDLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "PIP_CERT")  # OpenSSL reads SSL_CERT_FILE


def stand_in() -> str:
    """Return the server that ``LFPCOMP_STAND_IN`` puts in place of every archive, if any."""
    return os.environ.get("LFPCOMP_STAND_IN", "").rstrip("/")


def address(url: str) -> str:
    """Return where a request for ``url`` is sent: there, or to ``STAND_IN/host/path``."""
    scheme, _, rest = url.partition("://")
    if scheme not in ("http", "https"):
        raise OSError(f"{url} is not a web address")
    server = stand_in()
    if server and not url.startswith(server + "/"):
        url = f"{server}/{rest}"
    return quote(url, safe="%/:?&=+#@,;~()[]")


def is_private(url: str, site: str) -> bool:
    """Tell whether a request goes to ``site`` over https, or to its stand-in on this machine."""
    parts = urlsplit(url)
    if server := stand_in():
        if not (url.startswith(server + "/") and _is_loopback(parts.hostname or "")):
            return False
        parts = urlsplit("https:/" + url.removeprefix(server))
    return parts.scheme == "https" and f".{parts.hostname}".endswith(f".{site}")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Follows a redirect with a new request, which has neither the form nor the cookies."""

    def redirect_request(self, *details: Any) -> urllib.request.Request | None:
        request, body, code, message, headers, url = details
        return super().redirect_request(request, body, code, message, headers, address(url))


class _Cookies(urllib.request.HTTPCookieProcessor):
    """A login's cookie is as good as its password, so it goes only where the password may."""

    def __init__(self, signed_in: set[str]) -> None:
        super().__init__()
        self.signed_in = signed_in

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        url = request.full_url
        if not self.signed_in or any(is_private(url, site) for site in self.signed_in):
            return super().http_request(request)
        return request

    https_request = http_request


class Client:
    """A run of requests. It waits for a busy host, keeps pages, and gives up on a dead host."""

    def __init__(self) -> None:
        self._pages: dict[tuple[str, str], str] = {}
        self._given_up: Counter[str] = Counter()  # requests in a row, by host
        self._dead: dict[str, Exception] = {}
        self._logins: dict[str, Exception | None] = {}
        self._signed_in: set[str] = set()
        self._opener: urllib.request.OpenerDirector | None = None

    def open(
        self, url: str, *, start: int = 0, form: dict[str, str] | None = None, version: str = ""
    ) -> Any:
        """Get ``url``, from byte ``start`` if it is still that ``version``; or post ``form``."""
        headers = {"Range": f"bytes={start}-"} if start else {}
        if start and version:
            headers["If-Range"] = version
        return self._patiently(url, headers, None if form is None else urlencode(form).encode())

    def page(self, url: str, form: dict[str, str] | None = None) -> str:
        """Return a page's text, asking for it only once."""
        key, pauses = (url, repr(form)), iter(PAUSES[:2])
        while key not in self._pages:
            with self.open(url, form=form) as response:
                try:
                    self._pages[key] = response.read().decode("utf-8-sig", "replace")
                except FAILURES:  # cut on its way
                    if (pause := next(pauses, None)) is None:
                        raise
                    time.sleep(pause)
        return self._pages[key]

    def sign_in(self, url: str, form: dict[str, str]) -> None:
        """Post a form that holds a password, once, and from then on send cookies there alone."""
        site = urlsplit(url).hostname or ""
        if not is_private(address(url), site):
            raise PermissionError(
                f"an account is sent only to {site} over https, or to a stand-in on this machine"
            )
        if site not in self._logins:
            self._signed_in.add(site)
            try:
                self.open(url, form=form).close()
                self._logins[site] = None
            except FAILURES as error:
                self._logins[site] = error
        if failure := self._logins[site]:
            raise failure

    def _patiently(self, url: str, headers: dict[str, str], body: bytes | None) -> Any:
        host, pauses = urlsplit(url).netloc, iter(PAUSES)
        if host in self._dead:
            raise self._dead[host]
        self._opener = self._opener or _opener(self._signed_in)
        while True:
            request = urllib.request.Request(address(url), body, {"User-Agent": _AGENT, **headers})
            try:
                response = self._opener.open(request, timeout=_TIMEOUT)
            except FAILURES as error:
                if not _may_pass(error):
                    raise
                if silent := isinstance(_reason(error), TimeoutError):
                    next(pauses, None)  # a silence has taken a minute already
                pause, asked = next(pauses, None), _retry_after(error)
                if pause is None or asked > _LONGEST_WAIT:
                    self._given_up[host] += 1
                    if silent or asked > _LONGEST_WAIT or self._given_up[host] > 1:
                        self._dead[host] = error
                    raise
                pause = asked or pause
                print(f"  {host}: {cause(error)}. Trying again in {pause:.0f} s.", file=sys.stderr)
                time.sleep(pause)
            else:
                self._given_up[host] = 0
                return response


def _reason(error: BaseException) -> Any:
    return error.reason if isinstance(error, urllib.error.URLError) else error


def _may_pass(error: BaseException) -> bool:
    """Tell a busy server or a dropped connection from a refusal, a bad address or no network."""
    if isinstance(error, urllib.error.HTTPError):
        return error.code in _BUSY
    passing = TimeoutError | ConnectionError | http.client.BadStatusLine | ssl.SSLEOFError
    reason = _reason(error)
    return isinstance(reason, passing) and not isinstance(reason, ConnectionRefusedError)


def _retry_after(error: BaseException) -> float:
    """Return the seconds that the server asks us to wait, as a number or by a date; else 0."""
    if not isinstance(error, urllib.error.HTTPError):
        return 0.0
    asked = error.headers.get("Retry-After", "").strip()
    if when := parsedate_tz(asked):
        return max(mktime_tz(when) - time.time(), 0.0)
    return float(asked) if asked.isdecimal() else 0.0


def _opener(signed_in: set[str]) -> urllib.request.OpenerDirector:
    trusted = ssl.create_default_context()  # the system's store
    # Python on macOS cannot see that store, and an institution may name its own.
    for bundle in {certifi.where(), *(os.environ.get(name, "") for name in _BUNDLES)}:
        if os.path.isfile(bundle):
            trusted.load_verify_locations(bundle)
    return urllib.request.build_opener(
        urllib.request.ProxyHandler({} if stand_in() else None),
        urllib.request.HTTPSHandler(context=trusted),
        _Cookies(signed_in),
        _Redirects(),
    )


def cause(error: BaseException) -> str:
    """Say why a request failed."""
    if isinstance(error, urllib.error.HTTPError):
        # The standard phrase, since the server's own could repeat what it was sent.
        answer = f"the server answered {error.code} {http.client.responses.get(error.code, '')}"
        wait = _retry_after(error)
        later = f", and asks for a wait of {wait / 60:.0f} minutes" if wait > _LONGEST_WAIT else ""
        return answer.strip() + later
    reason = _reason(error)
    if isinstance(reason, ssl.SSLCertVerificationError):
        return (
            f"the server's certificate is not trusted: {reason.verify_message}. If you trust its "
            "issuer, name a file with that issuer's certificate in SSL_CERT_FILE"
        )
    if isinstance(reason, socket.gaierror):
        return "the host's name was not found; check the network, and https_proxy if you need one"
    if isinstance(reason, TimeoutError):
        return f"the server was silent for {_TIMEOUT:.0f} s"
    if isinstance(reason, ConnectionRefusedError):
        return "the connection was refused"
    if isinstance(reason, http.client.IncompleteRead | ConnectionError):
        return "the connection was cut"
    if isinstance(reason, http.client.BadStatusLine):
        return "the answer was not HTTP"
    if isinstance(reason, OSError) and reason.errno == errno.ENOSPC:
        return "the disk is full; free some space, or set LFPCOMP_DATA to a larger one"
    return str(reason) or type(reason).__name__
