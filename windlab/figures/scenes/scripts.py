"""The JavaScript that draws the scenes, for the dashboard and the lab alike."""

import re
from pathlib import Path

STATIC = Path(__file__).parents[2] / "ui" / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)


def joined(entry: Path) -> str:
    """A module after all that it imports, as one text. Their top-level names must differ."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        if path not in texts:
            text = path.read_text(encoding="utf-8")
            for name in _IMPORT.findall(text):
                add((path.parent / name).resolve())
            texts[path] = _IMPORT.sub("", text)

    add(entry.resolve())
    return "\n".join(texts.values())
