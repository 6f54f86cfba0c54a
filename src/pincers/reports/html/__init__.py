"""The report for a browser: one file that works offline.

The overview is rendered here, one template a section. The source view is rendered by the page's
script from data, and only where the reader looks, so that huge programs open at once.
"""

from __future__ import annotations

import base64
import json
from hashlib import sha256
from importlib.resources import files

from markupsafe import Markup

from pincers.reports.html.data import page_data
from pincers.reports.html.overview import Overview
from pincers.reports.html.plot import plot
from pincers.reports.templating import render_page
from pincers.store.reader import StoredRun

_SCRIPTS = ("dom.js", "highlight.js", "source.js", "panel.js", "table.js", "page.js")
_STYLES = ("theme.css", "overview.css", "source.css")


def render_html(run: StoredRun) -> str:
    overview = Overview(run)
    script = '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(page_data(run, overview), separators=(",", ":"))
    return render_page(
        __name__,
        "templates",
        run=run,
        result=run.result,
        overview=overview,
        plot=plot(run.result),
        style=Markup("\n".join(map(_asset, _STYLES))),
        script=Markup(script),
        script_hash=base64.b64encode(sha256(script.encode()).digest()).decode(),
        data=Markup(data.replace("<", "\\u003c")),
    )


def _asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text("utf-8")
