"""The public benchmark sets: where they are on this machine, and how to download them."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..model.errors import InputError

HOST = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class Source:
    name: str
    path: str  # below the host: repository, commit and path
    sha256: str


def catalogue() -> dict[str, list[Source]]:
    sets: dict[str, Any] = json.loads(Path(__file__).with_name("sources.json").read_text())
    return {
        name: [
            Source(file, f"{entry['repository']}/{entry['commit']}/{folder}/{file}", sha256)
            for folder, files in entry["folders"].items()
            for file, sha256 in files.items()
        ]
        for name, entry in sets.items()
    }


def sources(name: str) -> list[Source]:
    if name not in (sets := catalogue()):
        raise InputError(f'There is no benchmark set "{name}". Choose from {", ".join(sets)}.')
    return sets[name]


def cache_folder() -> Path:
    import pooch

    return Path(os.environ.get("GPULRP_CACHE") or pooch.os_cache("gpulrp"))


def locate(name: str) -> Path | None:
    """The folder of the set `name`: under GPULRP_DATA, or else in the cache."""
    roots = [Path(root) for root in [os.environ.get("GPULRP_DATA")] if root] + [cache_folder()]
    return next((root / name for root in roots if (root / name).is_dir() and any((root / name).iterdir())), None)


def fetch(name: str, mirror: str | None = None) -> Iterator[Path]:
    """Download what the cache lacks of a set, and yield each file once its SHA-256 is right."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    folder, downloader = cache_folder() / name, pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    for source in sources(name):
        url = f"{(mirror or HOST).rstrip('/')}/{quote(source.path)}"
        try:  # pooch downloads to a temporary file, which takes the real name only after the check
            yield Path(pooch.retrieve(url, f"sha256:{source.sha256}", source.name, folder, downloader=downloader))
        except OSError as error:
            raise InputError(
                f"{url}: the download failed ({error.strerror or type(error).__name__}). Try again; what has arrived "
                f"is kept. Offline, put the set's files in {folder}, or in a folder {name} under GPULRP_DATA."
            ) from None
        except ValueError:
            raise InputError(f"{url}: the file does not have its pinned SHA-256, so it was discarded.") from None
