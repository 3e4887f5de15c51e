"""A visitor's own files. They stay in memory: never on disk, and never in sight of another visitor."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from windlab.data.dataset import Dataset
from windlab.data.layout import Answer
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.reader import OnlySitesError, read_files
from windlab.data.reading.sources import Reading
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.ui.state import unpublished, visitor

OWN = "own"


@dataclass
class Upload:
    """Some files, the corrections for them, and what came of reading them."""

    files: list[File]
    corrections: dict[str, Any] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    data: Dataset | None = None
    error: InputError | None = None
    #: The corrections of other files that had the same names. The visitor may take them over.
    passed_over: dict[str, Any] = field(default_factory=dict)

    def read(self) -> None:
        try:
            self.reading = Reading.following(Corrections(**self.corrections))
            self.data = read_files(self.files, self.reading)
        except InputError as error:
            self.error = copy(error)  # without the traceback, which would keep the reader's arrays alive


def taken(dropped: UploadedFile) -> File:
    """Move a file out of an uploader that is about to be emptied."""
    unpublished.release(dropped)
    return File(dropped.name, dropped.getvalue())


def latest() -> Upload | None:
    """The last attempt to read files, whether it worked or not."""
    upload: Upload | None = st.session_state.get("latest_upload")
    return upload


def working() -> Upload | None:
    """The last attempt that worked. A failed one never replaces it."""
    upload: Upload | None = st.session_state.get("working_upload")
    return upload


def version() -> int:
    """Counts the attempts. Widgets carry it in their keys, so that each attempt starts them afresh."""
    return int(st.session_state.get("upload_version", 0))


def attempt(upload: Upload | None) -> None:
    """Make this the latest attempt. `read_latest` reads it."""
    st.session_state["latest_upload"] = upload
    st.session_state["upload_version"] = version() + 1


def correct(**changes: Any) -> None:
    """Try the latest files again with other corrections. A value of None removes that correction."""
    if upload := latest():
        corrections = {name: value for name, value in (upload.corrections | changes).items() if value is not None}
        attempt(Upload(upload.files, corrections))


def correct_entry(setting: str, key: str, value: str | None) -> None:
    """Change one entry of a correction such as `columns` or `units`. A column that gets a new role loses its unit."""
    if upload := latest():
        entries = {
            name: dict(getattr(Corrections(**{name: upload.corrections.get(name, ())}), name))
            for name in {setting, "units"}
        }
        entries["units"].pop(key, None)
        entries[setting] |= {key: value} if value else {}
        correct(**{name: entry or None for name, entry in entries.items()})


def answer(given: Answer) -> None:
    """Read the files again with the answer to one of their questions."""
    if given.setting in ("area", "currency"):
        visitor.choose(**{given.setting: given.value})
        return
    if given.setting in ("read", "read_prices"):  # it is about a file that goes with the data
        choice = visitor.VENDOR + given.setting if given.setting == "read" else given.setting
        visitor.choose(**{choice: with_answer(visitor.choices().get(choice, {}), given)})
        return
    failed = getattr(latest(), "error", None)
    if failed and not any(given in question.answers for question in getattr(failed, "questions", ())):
        attempt(working())  # the question is about the data in use
    if given.key:
        correct_entry(given.setting, given.key, given.value)
    else:
        correct(**{given.setting: given.value})
    read_latest()


def with_answer(corrections: dict[str, Any], given: Answer) -> dict[str, Any]:
    """The corrections for a vendor's file or for prices, with one more. Some of those for prices add up."""
    adds_up = given.setting == "read_prices" and "=" in given.value
    return corrections | {given.key: [*corrections.get(given.key, ()), given.value] if adds_up else given.value}


def expect(names: Sequence[str], corrections: dict[str, Any]) -> None:
    """If files of these names are dropped, read them in this order and with these corrections."""
    st.session_state["expected_files"] = (list(names), corrections)


def joined(before: Upload, files: list[File]) -> Upload:
    return Upload(list({file.name: file for file in (*before.files, *files)}.values()), before.corrections)


def replacing(earlier: Iterable[Upload | None], files: list[File]) -> Upload:
    """An upload that keeps an earlier one's corrections only if its files are the same, or have grown from them."""
    for upload in earlier:
        if upload and [file.name for file in upload.files] == [file.name for file in files]:
            if all(map(_has_grown_into, upload.files, files)):
                return Upload(files, upload.corrections)
            return Upload(files, passed_over=upload.corrections or upload.passed_over)
    return Upload(files)


def _has_grown_into(old: File, new: File) -> bool:
    return new.content[: len(old.content)] == old.content[:]


def read_latest() -> None:
    """Read the latest attempt if that is still to do. If it works, it drives every page."""
    upload = latest()
    if upload is None or upload.error:
        return
    if upload.data is None:
        with st.spinner("Reading…"):
            upload.read()
    if isinstance(upload.error, OnlySitesError) and (before := working()):  # coordinates for the data in use
        attempt(joined(before, upload.files))
        read_latest()
    elif upload.data is not None and upload is not working():
        before = working()
        if before and before.data and set(map(id, before.files)) <= set(map(id, upload.files)):
            visitor.carry_over(before.data, upload.data)
        st.session_state["working_upload"] = upload
        st.session_state.setdefault("digests", set()).add(upload.data.digest)
        visitor.choose(data=OWN)
