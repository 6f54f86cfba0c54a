"""Templates for pages, in which nothing from the user's files is taken for markup or a control."""

from __future__ import annotations

from jinja2 import Environment, PackageLoader, StrictUndefined

from pincers import __version__
from pincers.reports import terms, wording


def render_page(package: str, folder: str, **values: object) -> str:
    """From the file page.html.jinja in that folder of the package."""
    environment = Environment(
        loader=PackageLoader(package, folder),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: wording.printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html.jinja")
    return page.render(wording=wording, terms=terms, version=__version__, **values)
