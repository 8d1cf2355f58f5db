"""Fuzzes one reader with atheris, starting from the fixtures. It stops at the first broken promise.

Almost any change to a zip's bytes fails its checksum, and the reader never sees it. So a workbook is also kept in the
corpus unpacked, as its parts one after another, each under a line that names it, and is packed again for each trial.
"""

import argparse
import io
import random
import re
import sys
import tempfile
import warnings
import zipfile
from datetime import date
from pathlib import Path

import atheris

# Instrumentation starts here, so that it also covers the modules that the engine imports later.
atheris.instrument_imports(include=["rti_edi"]).__enter__()

from tests.support.promises import keeps_its_promises  # noqa: E402

FIXTURES = Path(__file__).parent.parent / "fixtures"
SUFFIXES = {"gff": "gff", "edifact": "edi", "xml": "xml", "json": "json", "csv": "csv", "xlsx": "xlsx"}
LONGEST = 12_000
_WORD = re.compile(rb"</?[\w:]+>|\"\w+\": |[A-Z]{3}[0-9+][A-Z0-9+]{0,6}")
_WORD_OF_SHEET = re.compile(rb"</?\w+>| \w+=\"[^\"]{0,20}\"|(?<=[,;>\n])[^,;<>\r\n]{1,40}(?=[,;<\r\n])")
# Cell contents that a sheet may have but the fixtures lack.
_MORE_OF_SHEET = (
    *(b"PAYE Scheme", b" (pence)", b"type", b"Total", b"#REF!", b'="01"', b"1.2E+05", b"(5.00)", b"6 Oct 2026"),
    *(b"_x000D_", b' t="e"', b' t="str"', b' ht="0"', b' hidden="1"', b' state="hidden"'),
)
_MORE_ELEMENTS = (
    *(b"<c><f>1</f></c>", b"<f>1</f>", b"<v/>", b"<is><r><t>a</t></r><rPh><t>b</t></rPh></is>", b'<row r="9"/>'),
    *(b'<mergeCell ref="A1:B2"/>', b'<workbookPr date1904="1"/>', b'<calcPr fullCalcOnLoad="1"/>'),
)
_VALUE = re.compile(rb'(?<==")[^"<]{0,40}(?=")|(?<=>)[^<>\n]+(?=<)')
_ELEMENT = re.compile(rb"<\w+[^<>]*/>|<(c|si|v|is)\b[^<>]*>.*?</\1>")
_PART = re.compile(rb"^== ([!-~]+)\n", re.MULTILINE)


def unpacked(workbook):
    """Return a workbook's parts as one byte string, each after a line that gives its name."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        names = [name for name in archive.namelist() if not name.startswith(("docProps/", "[Content_Types]"))]
        return b"".join(b"== %s\n%s\n" % (name.encode(), archive.read(name)) for name in names)


def packed(parts):
    """Build a workbook from the output of ``unpacked``."""
    _, *names_and_contents = _PART.split(parts)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in zip(names_and_contents[::2], names_and_contents[1::2], strict=True):
            archive.writestr(name.decode(), content)
    return out.getvalue()


def mutated(data, longest, seed):
    """Mutate a workbook. Most mutations change one value or move one element, so the XML stays well formed."""
    chance = random.Random(seed)
    values, elements = list(_VALUE.finditer(data)), list(_ELEMENT.finditer(data))
    if not (_PART.match(data) and values and elements) or chance.random() < 0.2:
        return atheris.Mutate(data, longest)
    if chance.random() < 0.6:
        old = chance.choice(values)
        new = chance.choice([atheris.Mutate(old[0], len(old[0]) + 20), chance.choice(values)[0]])
    else:
        old, other = chance.choice(elements), chance.choice([chance.choice(elements)[0], *_MORE_ELEMENTS])
        new = chance.choice([b"", other, old[0] + other, old[0] * 2])
    return (data[: old.start()] + new + data[old.end() :])[:longest]


def seeds(syntax):
    """Yield the name and the content of each input in the starting corpus."""
    for path in FIXTURES.rglob(f"*.{SUFFIXES[syntax]}"):
        name, content = f"{path.parent.name}-{path.name}", path.read_bytes()
        yield name, content
        if syntax == "xlsx":
            yield f"{name}.parts", unpacked(content)


def main():
    parser = argparse.ArgumentParser(prog="tools/fuzz", description=__doc__)
    parser.add_argument("syntax", choices=SUFFIXES)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--folder", type=Path, help="keeps the corpus between runs, and the inputs that fail")
    arguments = parser.parse_args()

    folder = arguments.folder or Path(tempfile.mkdtemp(prefix="rti-edi-fuzz-"))
    corpus, is_sheet = folder / arguments.syntax, arguments.syntax in ("csv", "xlsx")
    corpus.mkdir(parents=True, exist_ok=True)
    words = set(_MORE_OF_SHEET if is_sheet else ())
    for name, content in seeds(arguments.syntax):
        if len(content) <= LONGEST:
            (corpus / name).write_bytes(content)
            if not content.startswith(b"PK"):
                words.update((_WORD_OF_SHEET if is_sheet else _WORD).findall(content))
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
    warnings.simplefilter("ignore")
    flags = [f"-{key}={value}" for key, value in options.items()]
    mutator = {"custom_mutator": mutated} if arguments.syntax == "xlsx" else {}
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_one, **mutator)
    atheris.Fuzz()


def try_one(data):
    is_this_year = b"26-27" in data or b"26/27" in data
    keeps_its_promises(packed(data) if _PART.match(data) else data, date(2026 if is_this_year else 2014, 12, 3))


if __name__ == "__main__":
    main()
