"""The parts of an HTML report that needs no network. All text is escaped on its way in."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from windlab.data.credits import credits_of
from windlab.data.dataset import Dataset

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color: #222; }
table { border-collapse: collapse; }
th, td { text-align: left; padding: 0.2rem 1.5rem 0.2rem 0; border-bottom: 1px solid #ddd; overflow-wrap: anywhere; }
pre { background: #f4f4f2; padding: 1rem; white-space: pre-wrap; }
strong { display: block; background: #fde8d7; padding: 0.5rem 1rem; margin: 0.5rem 0; }
</style>"""


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def credit_links(data: Dataset) -> list[str]:
    return [
        f'<p>Data: <a href="{credit.url}">{escape(credit.name)}</a> {escape(credit.licence)}</p>'
        for credit in credits_of(data)
    ]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(tag("th", cell) for cell in header), *("".join(tag("td", cell) for cell in row) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def embedded(charts: Mapping[str, Any]) -> list[str]:
    """Each figure as HTML under its heading. The first includes the Plotly library."""
    parts = []
    for number, (heading, figure) in enumerate(charts.items()):
        figure.update_layout(template="plotly_white", dragmode="zoom", margin_t=40)
        options = {"full_html": False, "include_plotlyjs": number == 0, "config": {"displayModeBar": False}}
        parts += [tag("h2", heading), figure.to_html(**options, default_height=f"{figure.layout.height}px")]
    return parts
