"""A large SAF-T."""

from collections.abc import Iterator

from tools.benchmarks import saf_t_input
from tools.benchmarks.measure import SHARED, Bench, Row, make, memory, ours, python, ratio, run

TRANSACTIONS = 17_500
_SCHEMA = SHARED / "audit" / "saf-t" / "schema.xsd"
_XMLSCHEMA = "import sys, xmlschema; xmlschema.XMLSchema(sys.argv[1]).validate(sys.argv[2])"
_LXML = "import sys; from lxml.etree import *; XMLSchema(parse(sys.argv[1])).assertValid(parse(sys.argv[2]))"


def speed(bench: Bench) -> Iterator[Row]:
    if not _SCHEMA.is_file():
        print("The official schema is not beside the checkout, so there is no peer for SAF-T.")
        return
    path = bench.folder / "saf-t.xml"
    make(saf_t_input.write, path, bench.size(TRANSACTIONS))
    peers = [python("-c", script, _SCHEMA, path) for script in (_XMLSCHEMA, _LXML)]
    saf_t, xmlschema, lxml = bench.in_turn(ours("check", path), *peers)
    yield ratio("SAF-T, 20 MB: faster than xmlschema", xmlschema, saf_t, least=5)
    yield ratio("  slower than lxml's schema validation", saf_t, lxml)


def growth(bench: Bench) -> Iterator[Row]:
    transactions, small, large = bench.size(TRANSACTIONS), bench.folder / "small.xml", bench.folder / "large.xml"
    make(saf_t_input.write, small, transactions)
    make(saf_t_input.write, large, 10 * transactions)
    [before], after = bench.in_turn(ours("check", small)), run(ours("check", large))
    yield ratio("Ten times the SAF-T, 200 MB", after, before, most=12)
    yield memory("  its memory", after, most=300)


MEASURES = (speed, growth)
