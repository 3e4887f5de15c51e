"""A link holds the visitor's choices, so that it gives someone else the same numbers."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from windlab.data.dataset import Dataset, Origin
from windlab.data.places import is_place
from windlab.data.reading.corrections import Corrections
from windlab.data.samples import load_sample
from windlab.errors import InputError
from windlab.market.market import Market
from windlab.text import listing
from windlab.ui.state import parameters, uploads, visitor
from windlab.ui.state.parameters import Query
from windlab.ui.state.selection import (
    DEFAULT_SAMPLE,
    OFFERED,
    chosen_sites,
    current_data,
    fit_grid_to_link,
    opening_sample,
    opens,
    samples_at_hand,
    start_on,
)

#: Enough of a digest to tell two datasets apart.
_DIGEST_LETTERS = 12
_DATA_PARAMETERS = ("data", "file", "digest", "corrections")
_WHAT_IF_WORK = ("scenario", "also", "headline", "prices", "read_prices", *Market.model_fields)


@dataclass(frozen=True)
class WaitingLink:
    """A link whose files have not been dropped yet, or whose sample has not been downloaded."""

    query: Query
    page: str

    @property
    def files(self) -> Sequence[str]:
        return self.query.get("file", ()) if self.query["data"][-1] == uploads.OWN else ()


def data_query(origin: Origin, digest: str) -> dict[str, list[str]]:
    if origin.sample:
        return {"data": [origin.sample]}
    corrections = {} if origin.corrections == "{}" else {"corrections": [origin.corrections]}
    return {"data": [uploads.OWN], "file": list(origin.files), "digest": [digest[:_DIGEST_LETTERS]], **corrections}


def as_query() -> dict[str, list[str]]:
    """All the choices as a query. It names its data, since another computer may open on other data."""
    data, chosen = current_data(), sorted(visitor.choices().items())
    settings = {name: parameters.written(name, value) for name, value in chosen if parameters.in_links(name)}
    return data_query(data.origin, data.digest if data.origin.files else "") | settings


def is_opening_screen() -> bool:
    """Whether the visitor came by an address with no parameters, and a reload of it would show the same."""
    query = as_query()
    return st.session_state.get("opening") == query and query["data"] == [opening_sample()]


def link() -> str:
    """The address of what the visitor sees now."""
    query = {name: texts for name, texts in as_query().items() if name != "lesson"}  # that would start it afresh
    return f"{st.context.url or ''}?{urlencode(query, doseq=True)}"


def set_up(query: Query, page: str) -> None:
    """`follow`, for a lesson or an experiment file. The visitor's work on What-if stays, unless that is the page."""
    prices = {name: value for name, value in visitor.choices().items() if name in ("price_over", "price_under")}
    follow(query, page, keep=() if page == "whatif" else _WHAT_IF_WORK)
    if page != "whatif":
        visitor.choose(**prices)


def follow(query: Query, page: str, keep: Collection[str] = ()) -> None:
    """Replace the visitor's choices with a link's. What cannot be used is left at its default, and reported.

    Of those that they last made on the link's data, the ones named in `keep` stay, as do any that no link can hold.
    """
    visitor.reset()
    st.session_state.update(waiting_link=None, followed_for=page)
    name, upload = query.get("data", [opening_sample()])[-1], uploads.working()
    if name == uploads.OWN and query.get("file"):
        upload = upload and _read_as_in(query, upload)
        if not (upload and upload.data and _is_its_data(upload.data, query)):
            uploads.expect(query["file"], _corrections(query))
            st.session_state["waiting_link"] = WaitingLink(query, page)
            return
        data = upload.data
    elif name in OFFERED and name not in samples_at_hand():
        st.session_state["waiting_link"] = WaitingLink(query, page)
        return
    else:
        if not opens(name):
            not_here = "That place is not on this computer, so these are the farm's numbers. Fetch it with Your town."
            visitor.ignore(f"data={name}", not_here if is_place(name) else f"It must be one of {listing(OFFERED)}.")
            name = DEFAULT_SAMPLE
        data = load_sample(name)
    visitor.choose(data=name)
    _take(query, data, keep)
    if not query:
        st.session_state["opening"] = as_query()


def _read_as_in(query: Query, upload: uploads.Upload) -> uploads.Upload:
    """The loaded files with the link's corrections, if that gives its data. So Back undoes a correction."""
    if not upload.data or _is_its_data(upload.data, query) or list(upload.data.origin.files) != list(query["file"]):
        return upload
    again = uploads.Upload(upload.files, _corrections(query))
    again.read()
    if not (again.data and _is_its_data(again.data, query)):
        return upload
    uploads.attempt(again)
    uploads.read_latest()
    return again


def _is_its_data(data: Dataset, query: Query) -> bool:
    return data.has_digest(query.get("digest", [""])[-1])


def _corrections(query: Query) -> dict[str, Any]:
    try:
        corrections: dict[str, Any] = json.loads(query.get("corrections", ["{}"])[-1])
        Corrections(**corrections)
    except (ValueError, TypeError, RecursionError):
        visitor.ignore("corrections", "They cannot be read.")
        return {}
    return corrections


def _take(query: Query, data: Dataset, keep: Collection[str] = ()) -> None:
    visitor.follow(data, restore=lambda name: name in keep or not parameters.in_links(name))
    start_on(data)
    for name, texts in sorted(query.items(), key=lambda pair: pair[0] == "lead"):  # a lead of 3h needs the step
        if name not in _DATA_PARAMETERS:
            text, site = f"{name}={','.join(texts)}", name.removeprefix(visitor.SITE_SCALE)
            name = visitor.SITE_SCALE + data.aliases.get(site, site) if site != name else name
            try:
                visitor.choose_unchecked(name, parameters.read(name, texts, data), text)
            except InputError as error:
                visitor.ignore(text, str(error))
    if "ridge" in visitor.choices():  # as in the library, a stated ridge holds
        visitor.choices().setdefault("readout", "ridge")
    if any(name.startswith("ask_") for name in query):  # a limit with no question is one to stay under
        visitor.choices().setdefault("ask", "below")
    if "reservoir_tab" in query:
        visitor.choices().setdefault("network_view", "own")
    if "cells" not in query:
        fit_grid_to_link(data)
    if beyond := [site for site in visitor.choices().get("sites", ()) if site not in chosen_sites(data)[1]]:
        visitor.ignore(f"sites={','.join(beyond)}", "The pages use only the sites on the grid that have readings.")


def resume() -> str | None:
    """If a link was waiting for the files that have now been dropped, follow it, and give its page."""
    waiting: WaitingLink | None = st.session_state.get("waiting_link")
    upload = uploads.working()
    if waiting and not waiting.files:
        if waiting.query["data"][-1] not in samples_at_hand():
            return None
        follow(waiting.query, waiting.page)
        return waiting.page
    if not (waiting and upload and upload.data):
        return None
    same = _is_its_data(upload.data, waiting.query)
    if not same and sorted(upload.data.origin.files) != sorted(waiting.query["file"]):
        return None
    drop_waiting()
    st.session_state["followed_for"] = waiting.page
    visitor.reset()
    visitor.choose(data=uploads.OWN)
    _take(waiting.query, upload.data)
    if not same:
        visitor.ignore(
            "digest",
            "The loaded files have the right names but other readings or corrections, so the numbers will differ.",
        )
    return waiting.page


def drop_waiting() -> None:
    st.session_state.pop("expected_files", None)
    st.session_state["waiting_link"] = None
