"""A layout that the XML codec could not run is refused when it is loaded."""

import pytest

from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import RulesetError

MANIFEST = """
name = "Note"
title = "A note"
type = "Note"
extends = ["common"]
syntaxes = ["xml"]
namespace = "urn:example:note"
"""
DIGEST = 'digest = { over = "A", carrier = "B", key = "c", key_with_comments = "d" }'


def load(folder, document='roots = ["Note"]', note='["Line+: text -> lines"]'):
    (folder / "ruleset.toml").write_text(MANIFEST)
    (folder / "layout.toml").write_text(f'[document]\n{document}\n[structures]\nNote = {note}\nPart = ["Name: text"]')
    return Catalogue([folder])


def test_a_sound_layout_loads(tmp_path):
    assert load(tmp_path).named("Note").namespace == "urn:example:note"


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"document": 'roots = ["Note: text"]'}, "document.roots", "must be a structure"),
        ({"document": 'roots = ["Note: ##any"]'}, "document.roots", "must be a structure"),
        ({"document": 'roots = ["Note -> note"]'}, "document.roots", "with no key"),
        ({"document": 'roots = ["Note"]\neach = "lines"'}, "document.each", "a structure that repeats"),
        ({"document": 'roots = ["Note"]\neach = "nothing"'}, "document.each", "a structure that repeats"),
        ({"document": f'roots = ["Note"]\n{DIGEST}'}, "document.digest", "over must name"),
        ({"note": '["@Kind: Part"]'}, "structures.Note", "must be one value"),
        ({"note": '["@Kind*: text"]'}, "structures.Note", "must be one value"),
        ({"note": '["#text: ##any"]'}, "structures.Note", "must be one value"),
        ({"note": '["#text: text", "Part"]'}, "structures.Note", "both #text and elements"),
        ({"note": '["Part{0,0}"]'}, "structures.Note", "can never occur"),
        ({"note": '["##other: text"]'}, "structures.Note", "take no other type"),
        ({"note": '[{ choice = ["@Kind: text", "Part"] }]'}, "structures.Note", "inside a group"),
    ],
)
def test_a_layout_that_could_not_be_run_is_refused_with_its_file_and_key(tmp_path, changes, key, cause):
    with pytest.raises(RulesetError, match=rf"layout\.toml: {key}: .*{cause}"):
        load(tmp_path, **changes)
