"""Asks about a message's fields in a way that every supported protobuf answers."""

from typing import Any


def is_repeated(field: Any) -> bool:
    # `is_repeated` came with protobuf 6, and `label` went with 7.
    return bool(field.is_repeated if hasattr(field, "is_repeated") else field.label == field.LABEL_REPEATED)
