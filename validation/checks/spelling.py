"""An instance as one line of text, for a report."""

import json

from optgap.core.instances import Instance
from optgap.problems.linear.data import can_decode, decode
from optgap.problems.linear.instance import ModelInstance

_LONGEST = 4000


def spelled(instance: Instance) -> str:
    """A user's data as they would type them in Python, and anything else as JSON."""
    fields = instance.to_json()
    if isinstance(instance, ModelInstance) and instance.pickled and can_decode(fields["data"]):
        return " ".join(repr(decode(fields["data"])).split())
    return json.dumps(fields)


def in_short(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]} ..."
