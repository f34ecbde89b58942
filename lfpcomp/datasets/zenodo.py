"""The files of a Zenodo record, as its API lists them."""

import json

from .remote import DownloadError, Remote
from .web import Client

_API = "https://zenodo.org/api/records"


def file(record: int, name: str, size: int, md5: str) -> Remote:
    """Return a record's file."""
    return Remote(name, f"{_API}/{record}/files/{name}/content", size=size, md5=md5)


def listing(record: int, client: Client) -> list[Remote]:
    """Return every file of a record, with its size and checksum."""
    text = client.page(f"{_API}/{record}")
    try:
        # The API has had two spellings, with and without "md5:" before the checksum.
        return [
            file(
                record,
                entry.get("key") or entry["filename"],
                int(entry.get("size") or entry["filesize"]),
                entry["checksum"].removeprefix("md5:"),
            )
            for entry in json.loads(text)["files"]
        ]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise DownloadError("the answer is not the list of files that we expect") from error
