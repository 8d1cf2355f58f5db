"""The template environment, style sheet and Content-Security-Policy that the HTML report and the served page share."""

import base64
import hashlib
from collections.abc import Iterable
from importlib import resources

import jinja2
from markupsafe import Markup, escape

from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted
from rti_edi.report.escaping import LONGEST_LINE, fitted, printable

_HOME = "rti_edi.report"


def asset(package: str, *names: str) -> Markup:
    """Return some of a package's style sheets or scripts, joined, and marked as safe to put in a page unescaped."""
    folder = resources.files(package) / "templates"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


STYLE = asset(_HOME, "report.css")


def environment(*packages: str) -> jinja2.Environment:
    """Return an environment that loads templates from these packages, and then from the report's.

    Every value is HTML-escaped, and invisible characters are replaced by visible escapes.
    """
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(package) for package in (*packages, _HOME)]),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(format_date=format_date, counted=counted, grouped="{:,}".format)
    templates.globals.update(STYLE=STYLE)
    return templates


def _shown(value: object) -> object:
    """Make a plain string printable and limit its length. ``Markup`` is our own text, and is left alone."""
    return fitted(printable(value), LONGEST_LINE * 3 // 4, escape) if type(value) is str else value


def policy(**allowed: Iterable[str]) -> str:
    """Return a Content-Security-Policy that allows only the given inline ``style`` and ``script`` texts."""
    sources = (f"{kind}-src {' '.join(map(_digest, texts))}" for kind, texts in allowed.items())
    return "; ".join(["default-src 'none'", *sources, "img-src data:", "base-uri 'none'", "form-action 'none'"])


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
