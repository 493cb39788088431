"""A digest of the installed code, which tells a service of another version from our own."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_CODE = (".py", ".so", ".pyd")


def installed_build() -> str:
    """Of the files as they are now. A version number would not do, since two checkouts may bear the same."""
    digest = hashlib.sha256()
    for path in sorted(path for path in _PACKAGE.rglob("*") if path.suffix in _CODE):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def own_build() -> str:
    """As of the first call, so a long-lived process calls it at its start."""
    return installed_build()


def is_own_build(status: Mapping[str, Any]) -> bool:
    """Whether the service that gave this status runs the same code as this process."""
    return status.get("build") == own_build()
