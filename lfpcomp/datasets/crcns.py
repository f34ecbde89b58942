"""Find a file on CRCNS with the reader's own account, by the protocol of CRCNS's own client.

The account is read from the environment at the moment of the login, and is kept nowhere.
"""

import os
import re

from .remote import DownloadError, Remote
from .web import FAILURES, Client, cause

DOWNLOADS = "https://download.crcns.org"
ACCOUNT = ("CRCNS_USERNAME", "CRCNS_PASSWORD")
_LOGIN = "https://crcns.org/login_form"


def has_account() -> bool:
    """Tell whether the reader has given both a name and a password."""
    return all(os.environ.get(variable) for variable in ACCOUNT)


def look_up(collection: str, name: str, client: Client) -> Remote:
    """Log in, and return the file of that name in a collection, with its size and checksum."""
    username, password = (os.environ[variable] for variable in ACCOUNT)
    form = {"__ac_name": username, "__ac_password": password, "form.submitted": "1"}
    form |= {"js_enabled": "0", "pwd_empty": "0", "submit": "Log in"}
    try:
        client.sign_in(_LOGIN, form)
    except FAILURES as error:
        raise DownloadError(f"Could not log in to CRCNS ({cause(error)}).") from None
    files = _list(collection, "filelist.txt", client)
    listed = re.search(rf"(?m)^[ +]?\s*((?:[^#\s]\S*/)?{re.escape(name)})\s+(\d+)", files)
    if not listed:
        raise DownloadError(f"CRCNS's list of the files of {collection} has no {name}.")
    path, size = listed[1], int(listed[2])
    try:
        sums = _list(collection, "checksums.md5", client)
    except DownloadError:  # the file's length and its reader's checks remain
        sums = ""
    md5 = re.search(rf"(?mi)^([0-9a-f]{{32}})\s+\*?(?:\./)?{re.escape(path)}\s*$", sums)
    return Remote(name, _address(collection, path), size=size, md5=md5[1] if md5 else None)


def _address(collection: str, path: str) -> str:
    return f"{DOWNLOADS}/{collection}/{path}?agent=1"


def _list(collection: str, name: str, client: Client) -> str:
    try:
        text = client.page(_address(collection, name))
    except FAILURES as error:
        raise DownloadError(f"Could not get {name} from CRCNS ({cause(error)}).") from None
    if "login required" in text.lower():
        raise DownloadError(
            f"CRCNS did not accept the account in {' and '.join(ACCOUNT)}. Check both. A new "
            "account may have to be approved first."
        )
    return text
