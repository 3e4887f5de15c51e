"""The lab as one HTML file, which asks nothing of any network."""

import json
import re
from string import Template

from windlab.exports.lab.contents import lab_contents
from windlab.exports.web_page import credit_links
from windlab.figures.scenes.scripts import STATIC, joined
from windlab.studies.challenge import Challenge


def lab_html(challenge: Challenge) -> str:
    def text(*paths: str) -> str:
        return "".join((STATIC / path).read_text(encoding="utf-8") for path in paths)

    # Nothing in users' text can then end the script that holds it.
    contents = json.dumps(lab_contents(challenge), allow_nan=False).replace("<", "\\u003c")
    return Template(text("lab/page.html")).substitute(
        style=f"<style>{text('shared/style.css', 'lab/style.css')}</style>",
        portrait=f"<style>{text('shared/style.css', 'portrait/style.css')}</style>{text('portrait/layout.html')}",
        credits="".join(credit_links(challenge.opening.data)),
        scripts=f'<script type="application/json" id="contents">{contents}</script>'
        f'<script type="text/plain" id="worker">{_plain_script("lab/worker.js")}</script>'
        f"<script>{_plain_script('lab/main.js')}</script>",
    )


def _plain_script(entry: str) -> str:
    """A page that is opened from a disk cannot start a worker from a module."""
    return '"use strict";' + re.sub(r"(?m)^export (?:default .*\n)?", "", joined(STATIC / entry))
