"""Spoils any protobuf message, guided by its descriptor alone."""

import math

from jaxlayout.formats.descriptors import is_repeated

DOUBLES = (
    0.0,
    -0.0,
    -1.0,
    0.5,
    1.0,
    3.0,
    1e-320,
    1e-30,
    1e9,
    1e38,
    1e50,
    -1e50,
    1e308,
    math.inf,
    -math.inf,
    math.nan,
)
INTEGERS = (0, 1, 2, 3, 7, 100, 10**4, 10**6, 2**31 - 1, -1, -(2**31), 2**32 - 1, 2**63 - 1, 2**64 - 1)
TEXTS = ("", " ", "\0", "é" * 5000, "\n", "P", "PD", "#", ".", "%s {0}", "1")


def _slots(message):
    """Each field of the message and of those within it, set or not."""
    for field in message.DESCRIPTOR.fields:
        is_other_choice = field.message_type and field.containing_oneof and not message.HasField(field.name)
        if not is_other_choice:
            yield message, field
        if field.message_type:
            value = getattr(message, field.name)
            for part in value if is_repeated(field) else [value] * message.HasField(field.name):
                yield from _slots(part)


def _scalar(field, old, texts, rng):
    if field.enum_type:
        return rng.randrange(len(field.enum_type.values) + 1)
    if field.type == field.TYPE_STRING:
        return rng.choice((rng.choice(TEXTS), rng.choice(texts), old[:-1], old[::-1], old * 2))
    if field.type == field.TYPE_BOOL:
        return not old
    if field.type == field.TYPE_DOUBLE:
        return rng.choice((rng.choice(DOUBLES), old + 1, old * rng.choice((0.1, 10, 1e20, 1e-20))))
    return rng.choice((rng.choice(INTEGERS), old + 1, old - 1))


def _change(message, field, texts, rng):
    value = getattr(message, field.name)
    if rng.random() < 0.15:
        message.ClearField(field.name)
    elif not is_repeated(field):
        value.SetInParent() if field.message_type else setattr(message, field.name, _scalar(field, value, texts, rng))
    elif not value:
        value.add() if field.message_type else value.append(
            _scalar(field, "" if field.type == field.TYPE_STRING else 0, texts, rng)
        )
    elif (draw := rng.random()) < 0.2:
        del value[rng.randrange(len(value)) :]
    elif draw < 0.4:
        del value[rng.randrange(len(value))]
    elif draw < 0.6 or field.message_type:
        value.append(rng.choice(value))
    else:
        position = rng.randrange(len(value))
        value[position] = _scalar(field, value[position], texts, rng)


def spoil(message, rng):
    """Changes one field, or sets a number alike in every record that has it. Each field is equally likely."""
    slots = list(_slots(message))
    texts = [value for owner, field in slots if isinstance(value := getattr(owner, field.name), str)] or [""]
    chosen = rng.choice(list(dict.fromkeys(field for _, field in slots)))
    owners = [owner for owner, field in slots if field is chosen]
    if chosen.type == chosen.TYPE_DOUBLE and rng.random() < 0.5:
        factor = rng.choice((0, 1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e45))
        for owner in owners:
            if is_repeated(chosen):
                getattr(owner, chosen.name)[:] = [factor * each for each in getattr(owner, chosen.name)]
            else:
                setattr(owner, chosen.name, factor * getattr(owner, chosen.name))
        return
    try:
        _change(rng.choice(owners), chosen, texts, rng)
    except ValueError:  # The number is out of the field's range.
        spoil(message, rng)
