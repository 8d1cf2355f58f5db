"""Generates text that matches a regular expression.

Hypothesis can do this too, but only inside a running test, and messages are repaired outside one. Look-ahead and
look-behind assertions are ignored, so the caller must check the result.
"""

import functools
import re
import string
from random import Random
from typing import Any

Parsed = Any  # a sequence of kinds and their details, or one of those details
_MOST_REPEATS = 12


@functools.cache
def _parse(pattern: str) -> Parsed:
    """The standard library has no public parser of regular expressions. A test watches this private one."""
    try:
        return re._parser.parse(pattern)  # type: ignore[attr-defined]
    except AttributeError as error:
        raise RuntimeError("rti_edi.testing needs re._parser, which this version of Python has changed.") from error


def sample(pattern: str, rng: Random) -> str:
    return _sequence(_parse(pattern), rng)


def _sequence(parsed: Parsed, rng: Random) -> str:
    return "".join(_one(str(kind), detail, rng) for kind, detail in parsed)


def _one(kind: str, detail: Parsed, rng: Random) -> str:
    match kind:
        case "LITERAL":
            return chr(detail)
        case "RANGE":
            return chr(rng.randint(*detail))
        case "IN":
            return _sequence([rng.choice(detail)], rng)
        case "BRANCH":
            return _sequence(rng.choice(detail[1]), rng)
        case "SUBPATTERN":
            return _sequence(detail[-1], rng)
        case "MAX_REPEAT":
            least, most, repeated = detail
            times = rng.randint(least, min(most, least + _MOST_REPEATS))
            return "".join(_sequence(repeated, rng) for _ in range(times))
        case "ASSERT" | "ASSERT_NOT" | "AT":
            return ""
    return rng.choice(string.ascii_letters + string.digits)
