"""Generates text that matches a regular expression.

Hypothesis can do this too, but only inside a running test, and messages are repaired outside one. Look-ahead and
look-behind assertions are ignored, so the caller must check the result.
"""

import functools
import re
import string
from random import Random
from typing import Any

Parsed = Any  # a parsed pattern, which is a sequence of (kind, detail) pairs; or one such detail
_MOST_REPEATS = 12


@functools.cache
def _parse(pattern: str) -> Parsed:
    """Parse a regular expression into a sequence of (kind, detail) pairs.

    The standard library has no public parser for regular expressions, so this uses the private ``re._parser``. A test
    fails if that parser changes.
    """
    try:
        return re._parser.parse(pattern)  # type: ignore[attr-defined]
    except AttributeError as error:
        raise RuntimeError("rti_edi.testing needs re._parser, which this version of Python has changed.") from error


def sample(pattern: str, rng: Random) -> str:
    """Return random text that matches the pattern, ignoring any assertions."""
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
