"""Returns to send, and a gateway with a clock that tests can reach with no socket and no waiting."""

import functools
import os
import re
import shutil
import tempfile
import weakref
from datetime import date, timedelta
from pathlib import Path

import rti_edi
from rti_edi.api.checking import results
from rti_edi.api.options import options_for
from rti_edi.api.submit import FileChecker
from rti_edi.gateway import Document
from rti_edi.ledger.store import opened
from rti_edi.sending.http import Failure, Response
from rti_edi.sending.returns import Choices, prepare
from rti_edi.sending.run import send
from rti_edi.testing.stand_in_service import Service, read_request
from tests.support.xml_documents import TODAY, message, signed

URL = "http://127.0.0.1:9/submission"  # never connected to
PASSWORD = "not-a-real-password"
ACCOUNT = "87654321"
DAY = 24 * 60 * 60
LIVE = {"GatewayTest": None}
TEST_IN_LIVE = {"GatewayTest": None, "Class": "HMRC-PAYE-RTI-EPS-TIL"}
OTHER_BANK = {"AccountNo": ACCOUNT}  # another return, which says the same
OTHER_FIGURES = {"CISDeductionsSuffered": "3000.00"}


def eps(*changes):
    return message("eps27", {"SMPRecovered": "<TaxMonth>9</TaxMonth><SMPRecovered>1840.00</SMPRecovered>"}, *changes)


@functools.cache
def client(number):
    """An EPS for a scheme of its own."""
    return of_scheme(eps(), number)


def of_scheme(content, scheme):
    return signed(content.decode().partition("?>")[2].replace("AB456", f"AB{scheme}"))


@functools.cache
def recovery(amount, month=9, scheme=456, live=False):
    """An EPS with only a year-to-date total of statutory pay. ``month`` may be None."""
    tax_month = f"<TaxMonth>{month}</TaxMonth>" if month else ""
    totals = f"<RecoverableAmountsYTD>{tax_month}<SMPRecovered>{amount}.00</SMPRecovered></RecoverableAmountsYTD>"
    return of_scheme(
        message("eps27", {"EmpAllceInd": None, "RecoverableAmountsYTD": totals}, LIVE if live else {}), scheme
    )


@functools.cache
def weekly(week, people=(1,), *, tax=20, corrects=False, day=4, frequency="W1", scheme=456, live=False):
    """An FPS that pays each person £100 in a tax week, on Friday unless ``day`` says otherwise."""
    paid = date(2026, 4, 6) + timedelta(weeks=week - 1, days=day)
    reason = "<LateReason>H</LateReason>" if corrects else ""
    employees = "".join(
        f"<Employee><EmployeeDetails><NINO>AA00000{person}A</NINO><Name><Fore>Alex</Fore><Sur>E{'x' * person}</Sur>"
        "</Name><BirthDate>1985-03-14</BirthDate><Gender>F</Gender></EmployeeDetails>"
        f"<Employment><PayId>E{person}</PayId><FiguresToDate><TaxablePay>{100 * week}.00</TaxablePay>"
        f"<TotalTax>{20 * (week - 1) + tax}.00</TotalTax></FiguresToDate><Payment><PayFreq>{frequency}</PayFreq>"
        f"<PmtDate>{paid}</PmtDate>{reason}<WeekNo>{week}</WeekNo><PeriodsCovered>1</PeriodsCovered>"
        "<HoursWorked>A</HoursWorked><TaxCode>BR</TaxCode><TaxablePay>100.00</TaxablePay>"
        f"<TaxDeductedOrRefunded>{tax}.00</TaxDeductedOrRefunded></Payment></Employment></Employee>"
        for person in people
    )
    changes = ({"Employee[3]": None}, {"Employee[2]": None}, {"Employee": employees}, LIVE if live else {})
    return of_scheme(message("fps27", *changes), scheme)


def irmarks(*files):
    return [Document(file).irmark for file in files]


def codes(submission):
    return [finding.code for finding in submission.findings]


class CheckerWithoutLedger(FileChecker):
    """Checks each file once for all tests. The tests of advice from the ledger use ``rti_edi.submit``."""

    def check(self, content, name):
        return _checked(self, content, name)

    def facts(self, content, name):
        return _facts(self, content, name)


_checked = functools.cache(lambda checker, content, name: next(results(content, name, checker.options)))
_facts = functools.cache(FileChecker.facts)


@functools.cache
def _checker(today):
    return CheckerWithoutLedger(options_for(today), None, today)


@functools.cache
def prepared_file(file, password, today, url):
    """A file is its bytes, or a pair of a name and the bytes."""
    name, content = file if isinstance(file, tuple) else ("eps.xml", file)
    return prepare(content, name, password, _checker(today), url)


@functools.cache
def _verdict(content):
    return rti_edi.check(content, today=TODAY).results[0]


class Killed(BaseException):
    pass


class World:
    """``mishaps`` has, for each kind of request, what befalls the next ones. See ``post`` for their names."""

    def __init__(self, poll_interval=10, password=None):
        in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # where a commit need not wait for a disk
        folder = tempfile.mkdtemp(dir=in_memory)
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.ledger = Path(folder) / "bureau.ledger"
        self.now = 1_798_000_000.0
        self.service = Service(URL, self.judge, poll_interval, password)
        self.mishaps = {"submit": [], "poll": [], "list": [], "delete": []}
        self.log = []  # the time and request of each POST
        self.refuses = None  # a result for HMRC to give in place of ours
        self.steps_to_live = None
        self.clock_error = 0  # how far the client's wall clock is ahead
        self._late = []
        with opened(self.ledger, write=True, create=True):
            pass

    def run(self, *files, password=None, today=TODAY, resend=None, settle=600, url=URL, **choices):
        choices = Choices(url=url, settle=settle, **choices)
        prepared = [prepared_file(each, password, today, url) for each in files]
        return send(prepared, self.ledger, choices, self.post, self, resend)

    def one(self, file, **choices):
        [submission] = self.run(file, **choices)
        return submission

    @property
    def filed(self):
        return self.service.filed

    @property
    def kinds(self):
        return [request.kind for _, request in self.log]

    def judge(self, content):
        # The header differs at each sending, and the verdict does not.
        return self.refuses or _verdict(_with_plain_header(content))

    def post(self, request):
        self.step()
        self.log.append((self.now, request))
        outcome = self._outcome(request, self.mishaps[request.kind].pop(0) if self.mishaps[request.kind] else None)
        self.step()
        return outcome

    def _outcome(self, request, mishap):
        asked = read_request(request.body)
        if mishap == "unreachable":
            return Failure("no connection could be made", may_have_arrived=False)
        if mishap == "late":  # it arrives, but only just inside the time allowed to settle
            self._late.append((self.now + 599, asked))
        if mishap in ("lose-request", "late"):
            return Failure("no reply came")
        if mishap == "fail":
            return Response(503, b"<html>Sorry</html>")
        if isinstance(mishap, int):
            return Response(200, self.service.error(asked, str(mishap), self.now))
        reply = self.service.answer(asked, self.now)
        if mishap == "lose-reply":
            return Failure("no reply came")
        if mishap == "taken-then-1000":
            return Response(200, self.service.error(asked, "1000", self.now))
        if mishap == "cut-off":
            return Response(200, reply[:-20])
        return Response(200, mishap(reply) if mishap else reply)

    def step(self):
        """A point at which the process may die."""
        if self.steps_to_live is not None:
            self.steps_to_live -= 1
            if self.steps_to_live < 0:
                self.steps_to_live = None
                raise Killed

    def time(self):
        return self.monotonic() + self.clock_error

    def monotonic(self):
        self.step()
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        while self._late and self._late[0][0] <= self.now:
            self.service.answer(self._late.pop(0)[1], self.now)


def _with_plain_header(content):
    return re.sub(b"<TransactionID>.*?</TransactionID>", b"", content)
