"""DREAM behind CRCNS's login, with a made-up account on a loopback server."""

import shutil

import pytest

from lfpcomp import datasets
from lfpcomp.cli import main
from lfpcomp.datasets import DownloadError, web
from lfpcomp.errors import DataWarning
from tests.io import dream_files
from tests.rehearsal.server import ACCOUNT, DREAM, LOGIN_PAGE

FETCH = ["fetch", "dream_flint2012", "--accept-terms"]


@pytest.fixture
def made(archives, tmp_path, monkeypatch):
    made = dream_files.write(tmp_path / "made.mat", dream_files.recording([0, 90]))
    archives.offer_dream({f"Flint_2012_e{n}.mat": made for n in range(1, 6)})
    for variable, value in ACCOUNT.items():
        monkeypatch.setenv(variable, value)
    return made


def test_without_an_account_nothing_is_asked_and_the_remedy_is_named(archives, capsys):
    assert main(FETCH) == 1 and not archives.requests
    assert "CRCNS_USERNAME and CRCNS_PASSWORD" in capsys.readouterr().err


def test_it_logs_in_only_after_the_terms_and_fetches_each_file_once(archives, made, capsys):
    dream = datasets.get("dream_flint2012")
    with pytest.raises(PermissionError, match="CRCNS terms"):
        dream.fetch()
    assert not archives.requests

    dream.folder.mkdir(parents=True)
    shutil.copy(made, dream.folder / "Flint_2012_e1_unchecked.mat")
    (dream.folder / "Flint_2012_e2.mat").write_bytes(LOGIN_PAGE)  # as a browser may save it
    archives.logged_out = {"Flint_2012_e3.mat"}
    with pytest.warns(DataWarning, match="e3.mat is an HTML page.*By hand: log in"):
        dream.fetch(accept_terms=True)
    assert [request[:4] for request in archives.requests] == ["POST", *["GET "] * 6]
    assert main(FETCH) == datasets.INCOMPLETE
    assert "Still missing: Flint_2012_e3.mat." in capsys.readouterr().out
    archives.logged_out = set()
    assert main(FETCH) == 0
    assert {archives.sent[file.name] for file in dream.files[1:]} == {made.stat().st_size}
    sessions = dream.load()
    assert [s.day for s in sessions] == [0, 1, 2, 44, 45]
    assert [s.provenance.get("undated") for s in sessions] == [True, None, None, None, None]
    assert all(s.open().provenance["stand_in"] for s in sessions)
    kept = [path.read_bytes() for path in dream.folder.rglob("*") if path.is_file()]
    assert not any(b"made-up" in content for content in kept)


def test_a_wrong_password_is_tried_once_and_never_shown(archives, made, monkeypatch, capsys):
    monkeypatch.setenv("CRCNS_PASSWORD", "made-up-wrongly")
    assert main(FETCH) == 1
    said = "".join(capsys.readouterr())
    assert said.count("did not accept the account") == 1 and "made-up" not in said
    assert sum(request.startswith("POST") for request in archives.requests) == 1


def test_a_file_that_differs_from_the_listed_checksum_is_not_kept(archives, made):
    made.write_bytes(made.read_bytes()[:-1] + b"?")
    with pytest.raises(DownloadError, match="its MD5 is"):
        datasets.fetch("dream_flint2012", accept_terms=True)
    assert not datasets.get("dream_flint2012").on_disk


@pytest.mark.parametrize("status", [302, 307])
def test_the_password_follows_no_redirect(archives, made, status):
    archives.redirects["crcns.org/login_form"] = (status, b"", {"Location": "https://a.invalid/"})
    assert main(FETCH) == 1
    assert [path for path, _, body in archives.heard if body] == ["/crcns.org/login_form"]


def test_the_cookie_stays_with_crcns_when_a_file_is_served_elsewhere(archives, made):
    elsewhere = "https://store.invalid/e2.mat"
    archives.redirects[f"{DREAM}/data_sets/Flint_2012/Flint_2012_e2.mat"] = elsewhere
    archives.offer(elsewhere, made)
    assert main(FETCH) == 0
    assert [h["Cookie"] for path, h, _ in archives.heard if "store.invalid" in path] == [None]


@pytest.mark.parametrize(
    ("stand_in", "url", "private"),
    [
        ("", "https://crcns.org/login_form", True),
        ("", "https://download.crcns.org/dream", True),
        ("", "http://download.crcns.org/dream", False),
        ("", "https://crcns.org.invalid/", False),
        ("", "https://crcns.org@other.invalid/", False),
        ("http://127.0.0.1:1", "http://127.0.0.1:1/crcns.org/login_form", True),
        ("https://mirror.invalid", "https://mirror.invalid/crcns.org/login_form", False),
    ],
)
def test_where_an_account_may_go(monkeypatch, stand_in, url, private):
    monkeypatch.setenv("LFPCOMP_STAND_IN", stand_in)
    assert web.is_private(url, "crcns.org") == private  # this asks nothing of any server


def test_a_stand_in_on_another_machine_gets_no_account(archives, made, monkeypatch):
    monkeypatch.setattr(web, "_is_loopback", lambda host: False)
    with pytest.raises(DownloadError, match="sent only to crcns.org over https"):
        datasets.fetch("dream_flint2012", accept_terms=True)
    assert not archives.requests
