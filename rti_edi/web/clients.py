"""The Clients view: a grid of clients by tax month, and each client's statement. It only reads the ledger.

These pages show payroll figures, and other users of this computer can reach the server too. So each request must give
the random token that ``serve`` printed in its URL.
"""

import secrets
from datetime import date
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Query
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from rti_edi.account.books import Overview
from rti_edi.account.year import MONTHS, days_of_month, reworded, tax_year_of
from rti_edi.api.account import books_of, tax_year_named
from rti_edi.api.options import now
from rti_edi.engine.calendar import tax_year_start
from rti_edi.engine.wording import pounds
from rti_edi.model.account import AmountDue, OutstandingItem
from rti_edi.report import account, markup, statement

_HOME = "rti_edi.web"
_STYLE = markup.asset(_HOME, "clients.css")
STYLES = (_STYLE, statement.STYLE)  # the server's Content-Security-Policy must allow these styles


class Cell(NamedTuple):
    """One client's tax month."""

    state: str  # the CSS class: missing, attention, filed or empty
    text: str
    description: str


class ClientRow(NamedTuple):
    paye_scheme: str
    employer_name: str | None
    pays: str
    cells: list[Cell]
    outstanding: list[OutstandingItem]  # of every tax year

    @property
    def needs_attention(self) -> bool:
        return bool(self.outstanding)


def is_token(given: str, token: str | None) -> bool:
    return token is not None and secrets.compare_digest(given.encode(errors="replace"), token.encode())


def clients_router(ledger: str, rules: tuple[str, ...], token: str) -> APIRouter:
    def require_token(given: Annotated[str, Query(alias="token")] = "") -> None:
        if not is_token(given, token):
            raise HTTPException(403, "This page needs the token. Open the whole URL that rti-edi serve printed.")

    router = APIRouter(prefix="/clients", dependencies=[Depends(require_token)], include_in_schema=False)
    template = statement.templates(_HOME).get_template("clients.html")

    def address(path: str, **query: object) -> str:
        return f"{path}?{urlencode({name: value for name, value in query.items() if value} | {'token': token})}"

    @router.get("")
    def grid(year: str | None = None, today: date | None = None) -> HTMLResponse:
        day = today or now().date()
        with books_of(ledger, rules) as books:
            current = [tax_year_of(day)] if books.has_rules_for(tax_year_of(day)) else []
            years = sorted({*books.tax_years(), *current})
            chosen = tax_year_named(year) if year else (current or years or [tax_year_of(day)])[-1]
            rows = [_row(overview, chosen) for overview in books.overview(chosen, day)]
        rows.sort(key=lambda row: (not row.needs_attention, (row.employer_name or row.paye_scheme).casefold()))
        month_starts = [days_of_month(tax_year_start(chosen), month).first for month in MONTHS]
        page = template.render(
            style=_STYLE,
            rows=rows,
            year=chosen,
            years=years,
            today=day,
            month_starts=month_starts,
            address=lambda path, **query: address(path, **query, today=today),
        )
        return _response(page)

    @router.get("/statement")
    def client_statement(
        scheme: str, year: str, month: Annotated[int | None, Query(ge=1, le=12)] = None, today: date | None = None
    ) -> HTMLResponse:
        with books_of(ledger, rules) as books:
            found = books.statement(tax_year_named(year), scheme)
        back = address("/clients", year=found.tax_year, today=today)
        return _response(statement.statement_page(found, today or now().date(), month, back))

    return router


def _response(page: str) -> HTMLResponse:
    """Return a page as a response.

    The page cannot edit the ledger, so each remedy in its notes is reworded to name the command that can.
    """
    return HTMLResponse(reworded(page, lambda remedy: f"rti-edi ledger add --{remedy.option}"))


def _row(overview: Overview, tax_year: str) -> ClientRow:
    items, first = overview.outstanding, overview.months[0]
    cells = [
        _cell(row, [item for item in items if (item.tax_year, item.tax_month) == (tax_year, month)])
        for month, row in enumerate(overview.months, 1)
    ]
    return ClientRow(first.paye_scheme, first.employer_name, first.pays, cells, items)


def _cell(row: AmountDue, items: list[OutstandingItem]) -> Cell:
    if any(item.kind == "month-not-filed" for item in items):
        return Cell("missing", "Not filed", "not filed")
    problems = [*(item.message for item in items), *row.warnings]
    if not (problems or row.due or (row.filed is not False and row.return_expected)):
        return Cell("empty", "", "no return")
    amount = "no estimate" if row.due is None else f"estimate {pounds(row.due)}"
    description = " ".join(filter(None, (f"{account.filing_status(row)}, {amount}.", row.note, *problems)))
    text = pounds(row.due) if row.due is not None else "No estimate" if row.filed else "Overdue" if items else "Unknown"
    return Cell("attention" if problems else "filed", text, description)
