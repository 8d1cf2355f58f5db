"""Splits the text of an element into its markup, which the next element is likely to share, and its character data.

    <Name><Fore>Ann</Fore> <Sur>O&apos;Dell</Sur></Name>

has the markup ``<Name><Fore>``, ``</Fore> <Sur>`` and ``</Sur></Name>``, and between those pieces the data ``Ann`` and
``O&apos;Dell``. Data is any text, references, CDATA and comments between two tags, unless there is only white space.
Only data that is well formed is split off. Anything else stays in the markup, where ``tags`` refuses it.
"""

import re
from typing import NamedTuple

from rti_edi.codec.xml.fast.transitions import NeedsFullParse
from rti_edi.syntax.canonical import escape_attribute, escape_text
from rti_edi.syntax.xml import NOT_IN_XML

Markup = tuple[str, ...]  # the result of ``split``; a piece that is followed by data lacks its final ">"

_SPACE = r"[ \t\r\n]"
_PLAIN = rf"[^<&\]{NOT_IN_XML}]++|\](?!\]>)"
_REFERENCE = r"&(?:amp|lt|gt|apos|quot|#[0-9]{1,7}+|#x[0-9a-fA-F]{1,6}+);"
_COMMENT = rf"<!--(?:[^-{NOT_IN_XML}]++|-(?!-))*+-->"
_CDATA = rf"<!\[CDATA\[(?:[^<\]{NOT_IN_XML}]++|<(?!!)|\](?!\]>))*+\]\]>"
_DATA = re.compile(rf">(?!{_SPACE}*+<[^!])((?:{_PLAIN}|{_REFERENCE}|{_CDATA}|{_COMMENT})++)")
_ATTRIBUTE = re.compile(rf"""{_SPACE}++([\w.-]++){_SPACE}*+={_SPACE}*+(?:"([^"<&\0-\x1f]*+)"|'([^'<&\0-\x1f]*+)')""")
_TAG = re.compile(
    rf"(?P<space>{_SPACE}*+)<(?P<end>/?)(?P<name>[\w:.-]++)(?P<attributes>(?:{_ATTRIBUTE.pattern})*){_SPACE}*+(?P<empty>/?)>"
)
_PLAIN_CDATA = re.compile(r"<!\[CDATA\[([^<>&\]]*+)\]\]>")
_ANY_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_SPECIAL = re.compile(r"<!\[CDATA\[(.*?)\]\]>|<!--(.*?)-->|&([^;]*);", re.DOTALL)
_BEFORE_TEXT = re.compile(r"(?:<!--.*?-->|<!\[CDATA\[\]\]>)*+(?:<!\[CDATA\[)?", re.DOTALL)
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "apos": "'", "quot": '"'}
_SEPARATOR = "\0"  # joins an element's character data, to decode it in one call; XML cannot hold this character


class Tag(NamedTuple):
    name: str  # as written, with any prefix
    opens: bool
    closes: bool  # an empty element's tag does both
    attributes: dict[str, str]
    follows_space: bool
    offset: int  # the offset of its "<" in the piece of markup
    canonical: str  # the tag in canonical form, with any white space before it


class Decoded(NamedTuple):
    """An element's character data in three forms: as text, in canonical form, and in canonical form with comments."""

    texts: list[str]
    canonical: list[str]
    with_comments: list[str]  # canonical form with comments; the same list as ``canonical`` if there are none


def split(element: str) -> tuple[Markup, list[str]]:
    parts = _DATA.split(element)
    return tuple(parts[::2]), parts[1::2]


def tags(piece: str) -> list[Tag]:
    """Parse a piece of markup into tags. Raise ``NeedsFullParse`` if it holds anything but tags and white space."""
    found, at = [], 0
    while at < len(piece):
        tag = _TAG.match(piece, at)
        if tag is None or not tag[0].isascii():
            raise NeedsFullParse
        space, end, name, written, empty = tag.group("space", "end", "name", "attributes", "empty")
        pairs = _ATTRIBUTE.findall(written)
        attributes = {key: in_quotes or in_apostrophes for key, in_quotes, in_apostrophes in pairs}
        if len(attributes) < len(pairs) or (end and (pairs or empty)):
            raise NeedsFullParse
        opens, closes, canonical = not end, bool(end or empty), with_line_feeds(space)
        if opens:
            in_order = "".join(f' {key}="{escape_attribute(text)}"' for key, text in sorted(attributes.items()))
            canonical += f"<{name}{in_order}>"
        if closes:
            canonical += f"</{name}>"
        found.append(Tag(name, opens, closes, attributes, bool(space), tag.end("space"), canonical))
        at = tag.end()
    return found


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(data: list[str]) -> Decoded:
    """Resolve references, CDATA and comments. The common cases are tried first, because they need no loop."""
    whole = _SEPARATOR.join(data)
    if _is_plain(whole):
        return Decoded(data, data, data)
    if "\r" in whole:
        whole = with_line_feeds(whole)
        data = whole.split(_SEPARATOR)
    if texts := _usual_texts(whole):
        return Decoded(texts, data, data)
    if "<![" in whole:
        bare = "".join(_PLAIN_CDATA.split(whole))
        if texts := _usual_texts(bare):
            canonical = bare.split(_SEPARATOR)
            return Decoded(texts, canonical, canonical)
    elif "<!--" in whole:
        bare = _ANY_COMMENT.sub("", whole)
        if texts := _usual_texts(bare):
            return Decoded(texts, bare.split(_SEPARATOR), data)
    return _decode_specials(whole)


def _usual_texts(whole: str) -> list[str] | None:
    """Return the texts if ``&amp;`` is the only special spelling, in which case the data is already canonical."""
    return whole.replace("&amp;", "&").split(_SEPARATOR) if _is_plain(whole.replace("&amp;", "")) else None


def _is_plain(data: str) -> bool:
    """Return whether character data needs no decoding, and is already in canonical form."""
    return not ("&" in data or "<" in data or ">" in data or "\r" in data)


def _decode_specials(whole: str) -> Decoded:
    text = with_comments = ""
    at = 0
    for special in _SPECIAL.finditer(whole):
        cdata, comment, reference = special.groups()
        more = whole[at : special.start()] + (_character(reference) if reference else cdata or "")
        text += more
        with_comments += escape_text(more) if comment is None else escape_text(more) + special[0]
        at = special.end()
    text += whole[at:]
    with_comments += escape_text(whole[at:])
    canonical = with_comments if "<" not in with_comments else escape_text(text)
    canonical_data = canonical.split(_SEPARATOR)
    commented_data = canonical_data if canonical is with_comments else with_comments.split(_SEPARATOR)
    return Decoded(canonical_data if canonical == text else text.split(_SEPARATOR), canonical_data, commented_data)


def _character(reference: str) -> str:
    if reference in _ENTITIES:
        return _ENTITIES[reference]
    code = int(reference[2:], 16) if reference[1] == "x" else int(reference[1:])
    if code > 0x10FFFF or re.match(f"[{NOT_IN_XML}]", chr(code)):
        raise NeedsFullParse
    return chr(code)


def start_of_text(data: str) -> int | None:
    """Return the offset of the first character of text in some character data, or None if it has no text."""
    skipped = _BEFORE_TEXT.match(data)
    return skipped.end() if skipped and skipped.end() < len(data) else None
