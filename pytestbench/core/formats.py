"""The versions of stored formats, and the way from an earlier one to today's."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pytestbench.core.errors import InputError

Content = dict[str, Any]


class Format(NamedTuple):
    """A format starts at version 1. Each migration takes content one version further."""

    migrations: Sequence[Callable[[Content], Content]] = ()

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    def upgraded(self, content: Mapping[str, Any], place: object = "") -> Content:
        """The content in today's version. Content that states no version has version 1."""
        version = content.get("format_version", 1)
        if version not in range(1, self.version + 1):
            is_newer = isinstance(version, int) and version > self.version
            raise InputError(
                (f"{place}: has format version" if place else "format_version is")
                + f" {version!r}, and this pytestbench reads up to {self.version}. "
                + ("Upgrade pytestbench." if is_newer else "Correct format_version.")
            )
        upgraded = dict(content)
        for reached, migrate in enumerate(self.migrations, start=2):
            if reached > version:
                upgraded = migrate(upgraded) | {"format_version": reached}
        return upgraded


def stored_json(path: Path) -> Content:
    """The table in a JSON file; empty if the file is missing, damaged or holds something else."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
