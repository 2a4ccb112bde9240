"""What programs that were written against the first release may rely on."""

import json

from jsonschema import Draft202012Validator

from tests.support.needs import ROOT

_SCHEMA = json.loads((ROOT / "tests/compat/released/0001/webhook.schema.json").read_text("utf-8"))
_PAYLOAD = Draft202012Validator(_SCHEMA)
_ITEM = Draft202012Validator({"$defs": _SCHEMA["$defs"], "$ref": "#/$defs/AlertInForce"})


def fit_for_released_receivers(payload):
    """Receivers were told to accept a type that they do not know. Any type that they know must be as it was."""
    if payload["type"] != "geohazards.changed":
        _PAYLOAD.validate(payload)


def fit_for_released_clients(items):
    for item in items:
        _ITEM.validate(item)
