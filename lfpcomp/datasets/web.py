"""Requests to the archives: cookies, the system's certificates, and failures in plain words."""

import errno
import http.client
import os
import socket
import ssl
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import certifi

from .._version import __version__

#: What a request can raise.
FAILURES = (OSError, http.client.HTTPException)

_TIMEOUT = 60.0  # seconds of silence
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


class _Redirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *details: Any) -> urllib.request.Request | None:
        request, body, code, message, headers, url = details
        return super().redirect_request(request, body, code, message, headers, address(url))


class Client:
    """A run of requests. It keeps cookies and pages, and does not wait twice for a dead host."""

    def __init__(self) -> None:
        self._pages: dict[tuple[str, str], str] = {}
        self._dead: dict[str, OSError] = {}
        self._opener: urllib.request.OpenerDirector | None = None

    def open(self, url: str, *, start: int = 0, form: dict[str, str] | None = None) -> Any:
        """Get ``url`` from byte ``start``, or post ``form`` to it, and return the response."""
        host = urlsplit(url).netloc
        if host in self._dead:
            raise self._dead[host]
        headers = {"User-Agent": f"lfpcomp/{__version__}"}
        if start:
            headers["Range"] = f"bytes={start}-"
        body = None if form is None else urlencode(form).encode()
        self._opener = self._opener or _opener()
        try:
            return self._opener.open(
                urllib.request.Request(address(url), body, headers), timeout=_TIMEOUT
            )
        except urllib.error.URLError as error:
            if isinstance(error.reason, TimeoutError) and not start:
                self._dead[host] = error
            raise

    def page(self, url: str, form: dict[str, str] | None = None) -> str:
        """Return a page's text, asking for it only once."""
        key = (url, repr(form))
        if key not in self._pages:
            with self.open(url, form=form) as response:
                self._pages[key] = response.read().decode("utf-8-sig", "replace")
        return self._pages[key]


def _opener() -> urllib.request.OpenerDirector:
    trusted = ssl.create_default_context()  # the system's store
    # Python on macOS cannot see that store, and an institution may name its own.
    for bundle in {certifi.where(), *(os.environ.get(name, "") for name in _BUNDLES)}:
        if os.path.isfile(bundle):
            trusted.load_verify_locations(bundle)
    return urllib.request.build_opener(
        urllib.request.ProxyHandler({} if stand_in() else None),
        urllib.request.HTTPSHandler(context=trusted),
        urllib.request.HTTPCookieProcessor(),
        _Redirects(),
    )


def cause(error: BaseException) -> str:
    """Say why a request failed."""
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code}, {error.reason}"
    reason = error.reason if isinstance(error, urllib.error.URLError) else error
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
    if isinstance(reason, OSError) and reason.errno == errno.ENOSPC:
        return "the disk is full; free some space, or set LFPCOMP_DATA to a larger one"
    return str(reason) or type(reason).__name__
