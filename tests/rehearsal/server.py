"""A loopback server that answers as the archives are reported to.

With LFPCOMP_STAND_IN set to its address, a request for https://host/path arrives as /host/path.
Catalogue entries and redirects name hosts under .invalid, which can never exist.
"""

import json
import re
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

CATALOGUE = "neurotycho.org/data/detail.json"
PORTAL = "portal.nersc.gov/project/crcns/download/dream/data_sets/Flint_2012"
LOGIN_PAGE = b"\n<!DOCTYPE html>\n<html><body><form>Login Anonymously</form></body></html>"
_LOGIN = {"agree_terms": ["on"], "submit": ["Login Anonymously"]}
_COOKIE = "crcns_nersc_download=guest"


class Archives(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files = {}  # host/path -> bytes or a Path; DREAM's are under PORTAL/name
        self.redirects = {}  # host/path -> address
        self.cuts = {}  # file name -> the bytes to send before hanging up, for each next request
        self.logged_out = set()  # names of files for which the login page comes regardless
        self.ranges = True
        self.requests = []
        self.sent = Counter()  # bytes, by file name

    def offer(self, url, content):
        self.files[url.partition("://")[2]] = content

    def list_in_catalogue(self, *addresses):
        entries = [
            {
                "Name": url.rpartition("/")[2],
                "Download": [{"filename": url, "format": "mat", "size": "0.1 GB"}],
            }
            for url in addresses
        ]
        self.files[CATALOGUE] = json.dumps({"expdata": [{"Download": None}, *entries]}).encode()

    def offer_wheel(self, project, path):
        link = f"https://files.invalid/{path.name}"
        self.files[f"simple/{project}/"] = f'<a href="{link}#sha256=0">{path.name}</a>'.encode()
        self.offer(link, path)

    def handle_error(self, *_):  # a client may hang up on a page that it does not want
        pass


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.append(f"POST {self.path}")
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        agreed = self.path == f"/{PORTAL}" and form == _LOGIN
        self._answer(200, LOGIN_PAGE, {"Set-Cookie": f"{_COOKIE}; Path=/"} if agreed else {})

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.requests.append(f"GET {self.path}")
        key = unquote(url.path)[1:]
        if key == PORTAL:
            query = parse_qs(url.query, keep_blank_values=True)
            folder, _, name = query.pop("fn", [""])[0].rpartition("/")
            guest = query == _LOGIN | {"guest": ["1"], "username": [""], "password": [""]}
            known = guest and self.headers["Cookie"] == _COOKIE and PORTAL.endswith("/" + folder)
            if not known or name in server.logged_out:
                return self._answer(200, LOGIN_PAGE)
            key = f"{PORTAL}/{name}"
        if key in server.redirects:
            return self._answer(301, b"", {"Location": server.redirects[key]})
        if key not in server.files:
            return self._answer(404, b"<html>Not found</html>")
        content, name = server.files[key], key.rpartition("/")[2]
        body = memoryview(content.read_bytes() if isinstance(content, Path) else content)
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers["Range"] or "")
        start, headers = int(asked[1]) if asked and server.ranges else 0, {}
        if start >= len(body) > 0:
            return self._answer(416, b"", {"Content-Range": f"bytes */{len(body)}"})
        if start:
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        cut = server.cuts[name].pop(0) if server.cuts.get(name) else None
        server.sent[name] += len(body[start:][:cut])
        self._answer(206 if start else 200, body[start:], headers, cut)

    def _answer(self, status, body, headers=None, cut=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[:cut])

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Archives() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
