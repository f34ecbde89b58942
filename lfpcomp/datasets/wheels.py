"""Find a wheel that carries data, in the package index that the reader has configured."""

import configparser
import html
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urldefrag, urljoin, urlsplit
from urllib.request import url2pathname

import platformdirs

from .web import FAILURES, Client, cause, stand_in


def pip() -> list[str] | None:
    """Return a command that runs pip: this environment's, Python's spare copy, or any other."""
    if find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    for spare in Path(sysconfig.get_path("stdlib")).glob("ensurepip/_bundled/pip-*.whl"):
        return [sys.executable, str(spare / "pip")]
    other = shutil.which("pip3") or shutil.which("pip")
    return [other] if other else None


def through_pip(command: list[str], requirement: str, target: Path) -> None:
    """Let pip download the wheel, so that the reader's mirror, proxy and login all apply."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*command, "download", "--quiet", "--no-deps", "--only-binary", ":all:"]
        command += ["--ignore-requires-python", "-d", folder, requirement]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise OSError((done.stderr.strip().splitlines() or ["pip failed"])[-1])
        shutil.move(next(Path(folder).glob("*.whl")), target)


def locate(requirement: str, client: Client) -> str | Path:
    """Return the address or the path of the wheel for ``name==version``, with no help from pip."""
    name, version = requirement.split("==")
    project = re.sub(r"[-_.]+", "-", name).lower()
    prefix = f"{project.replace('-', '_')}-{version}-"
    problem = "there is no pip, and no package index is configured; name one in PIP_INDEX_URL"
    for place in _places(project):
        try:
            links = _links(place, client)
        except FAILURES as error:
            problem = f"the package index failed: {cause(error)}"
            continue
        for link in links:
            file = re.split(r"[/\\]", str(link))[-1].lower()
            if file.startswith(prefix) and file.endswith(".whl"):
                return link
        problem = "the configured package index does not list it"
    raise OSError(problem)


def _places(project: str) -> list[str]:
    """Return the pages and folders that may list a project's files, by pip's and uv's settings."""
    if stand_in():
        return [f"{stand_in()}/simple/{project}/"]
    config = configparser.RawConfigParser()
    folders = [Path("/etc"), platformdirs.site_config_path("pip", False), Path.home() / ".pip"]
    folders += [platformdirs.user_config_path("pip", False, roaming=True), Path(sys.prefix)]
    files = [folder / name for folder in folders for name in ("pip.conf", "pip.ini")]
    config.read([*files, os.environ.get("PIP_CONFIG_FILE", "")])

    def setting(key: str) -> list[str]:
        variable = key.upper().replace("-", "_")
        given = os.environ.get(f"PIP_{variable}") or os.environ.get(f"UV_{variable}")
        return (given or config.get("global", key, fallback="")).split()

    indexes = setting("default-index") + setting("index-url") + setting("extra-index-url")
    if {value.lower() for value in setting("no-index")} & {"1", "true", "yes", "on"}:
        indexes = []
    return setting("find-links") + [f"{index.rstrip('/')}/{project}/" for index in indexes]


def _links(place: str, client: Client) -> list[str | Path]:
    if place.startswith(("http://", "https://")):
        text = client.page(place)
    else:
        folder = _local(place).expanduser().absolute()
        if not (folder / "index.html").is_file():
            return [*folder.glob("*.whl")]
        text, place = (folder / "index.html").read_text(), folder.as_uri() + "/"
    found = re.findall(r"""href=["']([^"']+)""", text)
    links = [urldefrag(urljoin(place, html.unescape(link))).url for link in found]
    on_disk = place.startswith("file:")
    return [_local(link) if on_disk and link.startswith("file:") else link for link in links]


def _local(place: str) -> Path:
    return Path(url2pathname(urlsplit(place).path) if place.startswith("file:") else place)
