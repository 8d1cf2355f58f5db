"""A bureau's EPS15 file: varied employers and items, released characters, and about 20 segments a message."""

import enum
import functools
import random
import re
from collections.abc import Iterator
from pathlib import Path

TODAY = "2014-12-03"
_NAMES = ["O'NEIL", "ASHGROVE", "ST. ANNE'S", "KESTREL + KITE", "NORTHGATE", "WHY NOT?", "A.B.C.", "RIVERSIDE: EAST"]
_TRADES = ["JOINERY", "CARE HOMES", "DENTAL", "& SONS", "LOGISTICS", "(UK)", "BAKERY", "CONSULTING"]
_AMOUNTS = ["36", "128", "130", "138", "33", "129", "131", "139", "122"]
_COMPENSATION = ["33", "129", "131", "139"]  # a random amount for one of these gets advice

Record = tuple[str, ...]  # the GFF tag, then the qualifier, the value and the format where it has them
Unit = list[Record]  # records that stay together: one, or a TAX and its MOA

# Each takes the place of the value with its tag and qualifier, which every message has.
_FAULTS = [
    ("ATT1", "17", "000"),
    ("ATT1", "7", "A#1"),
    ("ATT1", "103", "123PA000001"),
    ("DTM1", "243", "20141131", "102"),
]


class Kind(enum.Enum):
    USUAL = enum.auto()  # in the guide's order, with a fault in 1% of messages
    ADVISED = enum.auto()  # valid, and with no compensation, so its one piece of advice is about naming the software
    SHUFFLED = enum.auto()  # valid, with its parties and the qualifiers of each series in a random order
    FAULTY = enum.auto()  # in the guide's order, with a faulty value or date in every message
    MALFORMED = enum.auto()  # every message has a fault of structure: no UNS+S in EDIFACT, and no padding in GFF


def _parties(number: int, chance: random.Random) -> list[tuple[Record, list[Unit]]]:
    """Each party, with the series that comes under it."""
    parties = []
    if chance.random() < 0.5:
        software = [[("ATT1", "49", "0042")], [("ATT1", "56", "PAYROLL+")], [("ATT1", "57", "4.2")]]
        parties.append((("NAD1A", "SD"), software))
    name = f"{chance.choice(_NAMES)} {chance.choice(_TRADES)} {number % 997} LTD"
    office = f"{chance.randint(1, 999):03}"
    reference = f"{chance.choice('ABHJMZ')}A{number}"
    accounts = f"{office}P{chance.choice('ABHJMZ')}{chance.randrange(10**7):07}{chance.choice('0123456789X')}"
    parties.append((("NAD1A", "BG", name), [[("ATT1", "7", reference)], [("ATT1", "103", accounts)]]))
    parties.append((("NAD1A", "TC"), [[("ATT1", "17", office)]]))
    return parties


def _summary(chance: random.Random, is_late: bool, qualifiers: list[str]) -> list[list[Unit]]:
    """The series of the summary section: attributes, dates and amounts. A late one is for a tax month long closed."""
    chosen = sorted(chance.sample(range(len(qualifiers)), 1 if is_late else chance.choice([0, 0, 1, 2, 2, 3])))
    attributes: list[Record] = []
    dates: list[Record] = []
    if chosen:
        attributes.append(("ATT2", "241", "03" if is_late else chance.choice(["08", "09"])))
    if chance.random() < 0.2:
        attributes.append(("ATT2", "200", "Y"))
        dates = [("DTM2", "351", f"2014{chance.randint(4, 10):02}06", "102"), ("DTM2", "352", "20141105", "102")]
    if not chosen or chance.random() < 0.3:
        attributes.append(("ATT2", "240", chance.choice("YN")))
    if chance.random() < 0.15:
        attributes.append(("ATT2", "236", f"{chance.choice(_NAMES[:3])} Ltd"))
        attributes.append(("ATT2", "237", f"{chance.randrange(10**8):08}"))
        attributes.append(("ATT2", "238", f"{chance.randrange(10**6):06}"))
    amounts = [[("TAX1", qualifiers[at]), ("MOA1", str(chance.randrange(5_000_000)))] for at in chosen]
    return [[[each] for each in attributes], [[each] for each in dates], amounts]


def _message(number: int, chance: random.Random, kind: Kind) -> list[Record]:
    def ordered(series: list[Unit]) -> Iterator[Record]:
        for unit in chance.sample(series, len(series)) if kind is Kind.SHUFFLED else series:
            yield from unit

    is_faulty = kind is Kind.FAULTY or (kind is Kind.USUAL and number % 100 == 50)
    is_late = is_faulty and chance.random() < 0.5
    records: list[Record] = [("BGM1",)]
    records += ordered([[party, *ordered(series)] for party, series in _parties(number, chance)])
    records += ordered([[("DTM1", "166", "2015", "602")], [("DTM1", "243", "20141203", "102")]])
    records += [("UNS1", "D"), ("UNS2", "S")]
    qualifiers = [each for each in _AMOUNTS if kind is not Kind.ADVISED or each not in _COMPENSATION]
    for series in _summary(chance, is_late, qualifiers):
        records += ordered(series)
    records.append(("CNT1",))
    if is_faulty and not is_late:
        fault = chance.choice(_FAULTS)
        return [fault if record[:2] == fault[:2] else record for record in records]
    return records


@functools.lru_cache(maxsize=4096)
def _segment(tag: str, first: str = "", value: str = "", form: str = "") -> str:
    value = re.sub("(['+:?])", r"?\1", value)
    return {
        "BGM": "BGM+25:5:IR'",
        "NAD": f"NAD+{first}+++{value}'" if value else f"NAD+{first}'",
        "ATT": f"ATT+ZZZ++{first}:2:IR:{value}'",
        "DTM": f"DTM+{first}:{value}:{form}'",
        "UNS": f"UNS+{first}'",
        "TAX": f"TAX+9+{first}:10:IR'",
        "MOA": f"MOA+ZZZ:{first}'",
        "CNT": "CNT+2:0'",
    }[tag[:3]]


@functools.lru_cache(maxsize=4096)
def _line(tag: str, first: str = "", value: str = "", form: str = "") -> str:
    return {
        "BGM": "BGM1  25 \n",
        "NAD": f"NAD1A {first:<183}\n" + (f"NAD1B {value:<46}\n" if value else ""),
        "ATT": f"{tag}  {first:<3} {value:<35}\n",
        "DTM": f"{tag}  {first} {value:<35} {form}\n",
        "UNS": f"{tag} \n",
        "TAX": f"TAX1  {first:<3}\n",
        "MOA": f"MOA1  {first:0>35}    \n",
        "CNT": f"CNT1  {0:018}\n",
    }[tag[:3]]


def write_edifact(path: Path, messages: int, each: int, kind: Kind = Kind.USUAL) -> None:
    """``each`` is how many messages an interchange has."""
    chance = random.Random(1)
    with path.open("w", encoding="latin-1", newline="") as file:
        for icr, start in enumerate(range(0, messages, each), 1):
            file.write(f"UNA:+.? 'UNB+UNOC:3+BUREAU+HMRC+141203:0730+{icr}++EPS15++++1'")
            for reference in range(1, each + 1):
                body = [_segment(*record) for record in _message(start + reference, chance, kind)]
                if kind is Kind.MALFORMED:
                    body.remove("UNS+S'")
                file.write(f"UNH+{reference}+EPS15:1:0:IR'{''.join(body)}UNT+{len(body) + 2}+{reference}'")
            file.write(f"UNZ+{each}+{icr}'")


def write_gff(path: Path, messages: int, kind: Kind = Kind.USUAL) -> None:
    chance = random.Random(1)
    with path.open("w", encoding="latin-1", newline="") as file:
        for icr in range(1, messages + 1):
            text = f"****001AEPS15   1.0  {'BUREAU':<35}{'HMRC':<35}1 20141203073000{icr:014}{'':28}\n"
            text += "".join(_line(*record) for record in _message(icr, chance, kind))
            file.write(re.sub("(?<! ) +\n", "\n", text) if kind is Kind.MALFORMED else text)
