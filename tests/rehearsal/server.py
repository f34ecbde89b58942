"""A loopback server that answers as the archives are reported to.

With LFPCOMP_STAND_IN set to its address, a request for https://host/path arrives as /host/path.
Catalogue entries and redirects name hosts under .invalid, which can never exist.
"""

import hashlib
import json
import re
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np

from lfpcomp.datasets import odoherty2017

CATALOGUE = "neurotycho.org/data/detail.json"
ZENODO = "zenodo.org/api/records"
DREAM = "download.crcns.org/dream"
LOGIN_PAGE = b"\n<!DOCTYPE html>\n<html><title>Login Required</title><form></form></html>"
ACCOUNT = {"CRCNS_USERNAME": "made-up-reader", "CRCNS_PASSWORD": "made-up&secret"}
_COOKIE = "__ac=made-up-session"


def _md5(path):
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()


class Archives(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files = {}  # host/path -> bytes or a Path
        self.redirects = {}  # host/path -> address; for a POST, the whole answer
        self.cuts = {}  # file name -> the bytes to send before hanging up, for each next request
        self.logged_out = set()  # names of files for which the login page comes regardless
        self.refusals = {}  # file name -> (status, headers) for each next request
        self.ranges = self.lengths = True
        self.tags = {}  # file name -> its ETag
        self.heard = []  # each request's path, headers and body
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

    def offer_dream(self, paths):
        """Put files behind CRCNS's login, with their list and their checksums."""
        inside = {f"data_sets/Flint_2012/{name}": path for name, path in paths.items()}
        self.files |= {f"{DREAM}/{name}": path for name, path in inside.items()}
        lines = [f" {name}\t{path.stat().st_size} (1 MB)\n" for name, path in inside.items()]
        self.files[f"{DREAM}/filelist.txt"] = "".join(["# mode='default'\n", *lines]).encode()
        sums = [f"{_md5(path)}  {name}\n" for name, path in inside.items()]
        self.files[f"{DREAM}/checksums.md5"] = "".join(sums).encode()

    def offer_record(self, record, paths):
        entries = [
            {"key": path.name, "size": path.stat().st_size, "checksum": f"md5:{_md5(path)}"}
            for path in paths
        ]
        self.files[f"{ZENODO}/{record}"] = json.dumps({"files": entries}).encode()
        self.files |= {f"{ZENODO}/{record}/files/{path.name}/content": path for path in paths}

    def offer_indy(self, folder):
        """Offer a folder's pairs as Zenodo does. Only one pair's records are attested."""
        others = [record for record in odoherty2017.BROADBAND_RECORDS if record != 1419774]
        for record in others:
            self.offer_record(record, [])
        for path in folder.glob("indy_*.nwb"):
            self.offer_record(1419774 if "20161005" in path.name else others.pop(), [path])
        for record in (odoherty2017.BEHAVIOUR_RECORD, 583331):
            self.offer_record(record, list(folder.glob("indy_*.mat")))

    def offer_wheel(self, project, path):
        link = f"https://files.invalid/{path.name}"
        self.files[f"simple/{project}/"] = f'<a href="{link}#sha256=0">{path.name}</a>'.encode()
        self.offer(link, path)

    def handle_error(self, *_):  # a client may hang up on a page that it does not want
        pass


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        key, form = self._hear()
        if key in self.server.redirects:
            return self._answer(*self.server.redirects[key])
        sent = [form.get("__ac_name"), form.get("__ac_password")]
        known = key == "crcns.org/login_form" and sent == [[value] for value in ACCOUNT.values()]
        self._answer(200, LOGIN_PAGE, {"Set-Cookie": f"{_COOKIE}; Path=/"} if known else {})

    def do_GET(self):
        server, (key, _) = self.server, self._hear()
        name = key.removesuffix("/content").rpartition("/")[2]
        if server.refusals.get(name):
            status, headers = server.refusals[name].pop(0)
            return self._answer(status, b"Busy", headers)
        logged_in = self.headers["Cookie"] == _COOKIE and name not in server.logged_out
        if key.startswith(DREAM) and not logged_in:
            return self._answer(200, LOGIN_PAGE)
        if key in server.redirects:
            return self._answer(301, b"", {"Location": server.redirects[key]})
        if key not in server.files:
            return self._answer(404, b"<html>Not found</html>")
        content = server.files[key]
        if isinstance(content, Path):  # mapped, since one may be a gigabyte
            content = np.memmap(content, mode="r")
        self._send(name, memoryview(content))

    def _hear(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
        self.server.requests.append(f"{self.command} {self.path}")
        self.server.heard.append((self.path, self.headers, body))
        return unquote(urlsplit(self.path).path)[1:], parse_qs(body)

    def _send(self, name, body):
        server, tag = self.server, self.server.tags.get(name)
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers["Range"] or "")
        resumes = asked and server.ranges and self.headers["If-Range"] in (None, tag)
        start, headers = int(asked[1]) if resumes else 0, {"ETag": tag}
        if start >= len(body) > 0:
            return self._answer(416, b"", {"Content-Range": f"bytes */{len(body)}"})
        if start:
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        if not server.lengths:
            headers["Content-Length"] = None
        cut = server.cuts[name].pop(0) if server.cuts.get(name) else None
        server.sent[name] += len(body[start:][:cut])
        self._answer(206 if start else 200, body[start:], headers, cut)

    def _answer(self, status, body, headers=None, cut=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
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
