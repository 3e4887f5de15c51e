"""Telling from its content whether a file is one of windlab's own outputs, of this release or an earlier one."""

import re
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from windlab.data.parquet import has_label
from windlab.forecaster.model_file import CONTENTS, PORTFOLIO

_ENOUGH = 2**16  # bytes
_QUANTILES = r"(?:,q\d\d(?:\.\d+)?)*"
#: How each kind begins. A table to which someone added a column, or a script that they went on with, is theirs.
_PATTERNS = {
    "forecasts": rf"issue_time,lead,valid_time,(?:observed,)?forecast{_QUANTILES},persistence{_QUANTILES}"
    r"(?:,valid_time_local)?(?:,site,unit)?\n",
    "windows": r"start,end,chance,held,like[\w,]*\n",
    "paths": r"path,lead,valid_time,value\n",
    "events": r"issue_time,valid_time,chance,happened,[\w,]+,event,size\n",
    "bids": r"issue_time,valid_time,quantile,bid_mw,[\w,]+(?::[^\n]*)?\n",
    "tomorrow's bid": r"start,end,(?:start_local,end_local,)?bid_mw,[\w,]+,issue_time\n",
    "marks": r"rank,name,file,nrmse,[\w,]+,default_nrmse\n",
    "lab": r"(?s)<!doctype html>\n.{,600}<title>Wind lab</title>",
    "comparison": r"lead,model,label,nrmse,[\w,]+,looks_ahead,simulated\n",
    "study": r"stage,bands,looks_ahead,[\w,]+,reference_nrmse\n",
    "experiment": r'\{\n  "kind": "windlab (?:experiment|free run|what-if|forecast)",\n',
    "scenarios": r"scenario,nrmse,baseline_nrmse,[\w,]+,looks_ahead,simulated(?:,\w*cost)*\n",
    "what-if's script": r"(?s)import windlab\n.*\nresult = windlab\.whatif\(.*\n\)\nprint\(result\)\n"
    r"(?:print\(result\.costs\([^\n]*\n)?\Z",
    "forecast's script": r"(?s)import windlab\n.*\nresult = windlab\.forecast\(.*\n\)\nprint\(result\)\n\Z",
    "signals": r"time(?:,true [^,]+,generated [^,\n]+)+\n",
    "free run's script": r"import windlab\n\n.*\nnetwork = windlab.FreeRun.*\nresult = .*\nprint\(result\)\n\Z",
    "script": r'(?s)import windlab\n.*?\ndata = windlab\.load\(.*\n    print\("Warning:", warning\)\n\Z',
    "report": r"(?s)<!doctype html>\n.{,300}default-src 'none'; script-src 'unsafe-inline'.{,700}#fde8d7",
}


def output_kind(stream: BinaryIO) -> str | None:
    """The kind of windlab output that a file is, such as "forecasts" or "download". None for any other file."""
    start = stream.read(_ENOUGH)
    if start.startswith(b"PAR1"):
        try:
            return "download" if has_label(pq.read_schema(stream).metadata) else None
        except (OSError, pa.ArrowException):
            return None
    if start.startswith(b"PK\x03\x04") and start[30:].startswith((CONTENTS.encode(), PORTFOLIO.encode())):
        return "model"
    text = start.decode(errors="replace")
    return next((kind for kind, pattern in _PATTERNS.items() if re.match(pattern, text)), None)
