"""Finds the ruleset of a document from its first elements: by a namespace, or else by a path of local names."""

from collections.abc import Iterator
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Manifest
from rti_edi.model.places import Place
from rti_edi.syntax import limits, xml

_DEEPEST = 3  # the most steps in a manifest's path


class Recognised(NamedTuple):
    manifest: Manifest
    root: str  # the qualified name of the root element
    namespace: str  # of the element by which it was recognised


class _Done(Exception):
    pass


def recognise(chunks: Iterator[bytes], head: list[bytes], options: Options) -> Recognised | Reading:
    """Parse until an element belongs to a ruleset. The chunks that this takes are left in ``head``."""
    parser = xml.new_parser()
    namespaces: set[str] = {""}
    names: list[str] = []
    found: list[Recognised | Reading] = []

    def start(name: str, attributes: object) -> None:
        namespace, is_new = xml.split(name)[0], False
        names.append(name)
        if namespace not in namespaces:
            namespaces.add(namespace)
            is_new = True
        manifest = _by_namespace(options.catalogue, namespace) if is_new else None
        manifest = manifest or _by_path(options.catalogue, names)
        if manifest:
            found.append(Recognised(manifest, names[0], namespace))
        elif is_new and (relatives := options.catalogue.relatives(namespace)):
            titles = listed([manifest.title for manifest in relatives], "and")
            message = f"There are no rules here for this message or year, only for: {titles}."
            place = Place(*xml.position(parser), value=namespace)
            found.append(refusal(options, "unsupported-message", message, place))
        if found:
            raise _Done

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: names.pop()
    try:
        for chunk in chunks:
            head.append(chunk)
            xml.feed(parser, chunk)
            if sum(map(len, head)) > limits.TOKEN_LENGTH:
                break
    except _Done:
        return found[0]
    except xml.XmlRefused as refused:
        return refusal(options, refused.code, refused.message, Place(*xml.position(parser)))
    return refusal(options, "unknown-document", place=Place(1, 1, 0))


def _by_namespace(catalogue: Catalogue, namespace: str) -> Manifest | None:
    return next((manifest for manifest in catalogue.manifests() if manifest.namespace == namespace), None)


def _by_path(catalogue: Catalogue, names: list[str]) -> Manifest | None:
    if len(names) > _DEEPEST:
        return None
    steps = [xml.split(name)[1] for name in names]
    paths = {"/".join(steps), "/".join(["*", *steps[1:]])}
    return next((manifest for manifest in catalogue.manifests() if not paths.isdisjoint(manifest.paths)), None)
