"""Finds the ruleset of a document from its first elements: by a namespace, or else by a path of local names."""

from collections.abc import Iterator
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import ANY_RETURN, Catalogue
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy
from rti_edi.syntax import limits, xml
from rti_edi.syntax.xml_parser import Parser, refuse_deep_nesting

_DEEPEST = 3  # the most steps in a manifest's path
_GIVE_SCHEMAS = Remedy(Option.SCHEMAS, "HMRC's own schema files can check it: give their folder with {option}.")


class Recognised(NamedTuple):
    manifest: Manifest
    root: str  # the qualified name of the root element
    namespace: str  # of the element by which it was recognised


class _Unrecognised(NamedTuple):
    code: str
    message: str
    place: Place
    remedy: Remedy | None = None


class _Decided(Exception):
    def __init__(self, outcome: Recognised | _Unrecognised) -> None:
        self.outcome = outcome


def recognise(chunks: Iterator[bytes], head: list[bytes], options: Options) -> Recognised | Reading:
    """Parse the start of a document until an element identifies its ruleset.

    Args:
        chunks: The document. Only as many chunks as are needed are consumed.
        head: The consumed chunks are appended to this list, so that the caller can read them again.
        options: Supplies the catalogue of rulesets.

    Returns:
        The ruleset that was found, or else a final reading that says what the document is.
    """
    parser, opening = Parser(), _opening(chunks, head)
    outcome: Recognised | _Unrecognised = _Unrecognised("unknown-document", "", Place(1, 1, 0))
    _Recogniser(parser, options.catalogue)
    try:
        for chunk in parser.admit(opening):
            parser.parse(chunk)
        if parser.fed <= limits.TOKEN_LENGTH:
            parser.close()
    except _Decided as decided:
        outcome = decided.outcome
    except xml.XmlRefused as refused:
        return refusal(options, refused.code, refused.message, Place(*xml.position(parser.expat)))
    if isinstance(outcome, Recognised):
        return outcome

    from rti_edi.codec.reply_reading import reading_of_reply
    from rti_edi.codec.xml.namespaces import namespace_remedy

    content = b"".join([*head, *opening])
    if reply := reading_of_reply(content, chunks, options):
        return reply
    message = outcome.message or options.catalogue.general_faults()[outcome.code].demands
    if right_namespace := namespace_remedy([content], options.catalogue):
        return refusal(options, outcome.code, f"{message} {right_namespace}", outcome.place)
    return refusal(options, outcome.code, message, outcome.place, outcome.remedy)


def _opening(chunks: Iterator[bytes], head: list[bytes]) -> Iterator[bytes]:
    """Yield the first chunks, up to the most that recognition reads, and append each to ``head``."""
    length = 0
    for chunk in chunks:
        head.append(chunk)
        yield chunk
        length += len(chunk)
        if length > limits.TOKEN_LENGTH:
            return


class _Recogniser:
    """Handles a parser's events, and raises ``_Decided`` to stop the parser when the outcome is known."""

    def __init__(self, parser: Parser, catalogue: Catalogue) -> None:
        self._expat = parser.expat
        self._catalogue = catalogue
        self._namespaces = {""}  # those that have been tried
        self._names: list[str] = []  # of the open elements
        parser.expat.StartElementHandler = self._start
        parser.expat.EndElementHandler = lambda name: self._names.pop()

    def _start(self, name: str, attributes: object) -> None:
        namespace = xml.split(name)[0]
        self._names.append(name)
        if len(self._names) > limits.NESTING:
            refuse_deep_nesting()
        is_new = namespace not in self._namespaces
        self._namespaces.add(namespace)
        manifest = (self._by_namespace(namespace) if is_new else None) or self._by_path()
        if manifest and namespace and manifest.namespace not in ("", namespace):
            self._unsupported(
                f"This is a national or other version of {manifest.type}, for which there are no rules here. Those for"
                f" {manifest.title} apply to the namespace {manifest.namespace}.",
                namespace,
            )
        if manifest:
            raise _Decided(Recognised(manifest, self._names[0], namespace))
        if is_new:
            self._without_ruleset(namespace)

    def _without_ruleset(self, namespace: str) -> None:
        """Handle an element whose namespace has no ruleset.

        Recognition ends if there are schema files for the namespace, or if it is related to a namespace that has a
        ruleset. Otherwise parsing continues.
        """
        any_return = self._catalogue.named(ANY_RETURN)
        is_return = "/".join(xml.split(name)[1] for name in self._names) in any_return.paths
        if is_return and self._catalogue.schema_files(namespace):
            raise _Decided(Recognised(any_return, self._names[0], namespace))
        if relatives := self._catalogue.relatives(namespace):
            titles = listed([manifest.title for manifest in relatives], "and")
            message = f"There are no rules here for this message or year, only for: {titles}."
            if is_return and self._catalogue.schemas:
                message += " None of the schema files that were given is for this namespace."
            self._unsupported(message, namespace, _GIVE_SCHEMAS if is_return else None)

    def _unsupported(self, message: str, namespace: str, remedy: Remedy | None = None) -> None:
        place = Place(*xml.position(self._expat), value=namespace)
        raise _Decided(_Unrecognised("unsupported-message", message, place, remedy))

    def _by_namespace(self, namespace: str) -> Manifest | None:
        return next((manifest for manifest in self._catalogue.manifests() if manifest.namespace == namespace), None)

    def _by_path(self) -> Manifest | None:
        if len(self._names) > _DEEPEST:
            return None
        steps = [xml.split(name)[1] for name in self._names]
        paths = {"/".join(steps), "/".join(["*", *steps[1:]])}
        return next((each for each in self._catalogue.manifests() if not paths.isdisjoint(each.paths)), None)
