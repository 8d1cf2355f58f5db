"""Fuzzes one reader with atheris, starting from the fixtures. It stops at the first broken promise."""

import argparse
import re
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import atheris

# Instrumented here, so that what the engine imports later is too.
atheris.instrument_imports(include=["rti_edi"]).__enter__()

from tests.support.promises import keeps_its_promises  # noqa: E402

FIXTURES = Path(__file__).parent.parent / "fixtures"
SUFFIXES = {"gff": "gff", "edifact": "edi", "xml": "xml", "json": "json"}
LONGEST = 12_000
_WORD = re.compile(rb"</?[\w:]+>|\"\w+\": |[A-Z]{3}[0-9+][A-Z0-9+]{0,6}")


def main():
    parser = argparse.ArgumentParser(prog="tools/fuzz", description=__doc__)
    parser.add_argument("syntax", choices=SUFFIXES)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--folder", type=Path, help="keeps the corpus between runs, and the inputs that fail")
    arguments = parser.parse_args()

    folder = arguments.folder or Path(tempfile.mkdtemp(prefix="rti-edi-fuzz-"))
    corpus, words = folder / arguments.syntax, set()
    corpus.mkdir(parents=True, exist_ok=True)
    for path in FIXTURES.rglob(f"*.{SUFFIXES[arguments.syntax]}"):
        if path.stat().st_size <= LONGEST:
            shutil.copy(path, corpus / f"{path.parent.name}-{path.name}")
            words.update(_WORD.findall(path.read_bytes()))
    dictionary = folder / f"{arguments.syntax}.words"
    dictionary.write_text("".join('"\\x{}"\n'.format(word.hex(" ").replace(" ", "\\x")) for word in sorted(words)))

    options = {
        "max_total_time": arguments.seconds,
        "max_len": LONGEST,
        "timeout": 30,
        "dict": dictionary,
        "artifact_prefix": f"{folder}/{arguments.syntax}-",
        "print_final_stats": 1,
    }
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{key}={value}" for key, value in options.items())], try_one)
    atheris.Fuzz()


def try_one(data):
    keeps_its_promises(data, date(2026, 12, 3) if b"26-27" in data else date(2014, 12, 3))


if __name__ == "__main__":
    main()
