"""Writes folders of a user's own rules."""

import json


def folder_of(parent, name, manifest, tables):
    folder = parent / name
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ruleset.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in manifest.items()))
    (folder / "changes.toml").write_text(tables, encoding="utf-8")
    return folder


def added_rules(parent, tables, *applies_to, name="house"):
    """More rules for rulesets that exist."""
    return folder_of(parent, name, {"applies_to": applies_to}, tables)


def new_ruleset(parent, tables, extends="eps27", syntax="xml", **manifest):
    """An EPS for 2098-99, unless ``manifest`` says otherwise."""
    usual = {"name": "EPS99", "title": "Next", "type": "EPS", "tax_year": "2098-99", "namespace": "urn:next"}
    return folder_of(parent, "next", {**usual, "extends": [extends], "syntaxes": [syntax], **manifest}, tables)
