"""A view of a wall that the reader can turn. It needs no network and no library."""

import hashlib
from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
SCRIPT_SOURCE = f"'sha256-{b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()}'"
"""For the page's content security policy, which then lets this script run and no other."""


@dataclass(frozen=True, eq=False)
class WallView:
    """A block of the page. `wall` holds numbers, colours and coordinates, and no text of the user's."""

    caption: str
    wall: dict[str, Any]
    script: str = SCRIPT
