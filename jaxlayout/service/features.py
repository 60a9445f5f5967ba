"""What a server understands of a request, and what it lacks.

A feature is a field that a request can hold, such as "Plant.max_moves", or a value of such a field's enum, such as
"Transport.TRANSPORT_LOOP". They come from the descriptors, so an addition to proto/ needs no line here.
"""

import functools
from collections.abc import Iterable
from importlib import resources
from typing import Any, NamedTuple

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.message import Message

from jaxlayout.formats.descriptors import is_repeated
from jaxlayout.v1 import jobs_pb2, service_pb2

Features = frozenset[str]

VERSION_HEADER = "jaxlayout-version"
"""Opens each answer of a server that refuses what it doesn't know, as all do from 0.2.0 on."""

# These change no layout and no cost: a default, what only reports use, and what evaluating fills in.
HARMLESS = frozenset(
    {
        "Device.DEVICE_AUTO",
        "Problem.units",
        "Problem.drawing",
        "Location.outline",
        # The first release's workbooks have it. It counts only with `max_moves` or a `move_cost`, which are checked.
        "PlantFacility.current",
        "PlantLayout.moves",
        "PlantLayout.moving_cost",
        "PlantLayout.unmet_ratings",
        "FloorPlanLayout.aisles",
        "FloorPlanLayout.vehicles",
    }
)


class Lack(NamedTuple):
    field: str
    """Where a message uses the feature, such as "plant.facilities[2].allowed"."""
    feature: str


def _name(member: Any) -> str:
    return f"{member.containing_type.name}.{member.name}"


def _values(enum: Any) -> dict[int, str]:
    return {value.number: f"{enum.name}.{value.name}" for value in enum.values if value.number}


def _reachable(descriptors: Iterable[Any]) -> Features:
    found, messages = set[str](), list(descriptors)
    for message in messages:
        for member in message.fields:
            found.add(_name(member))
            if member.enum_type:
                found.update(_values(member.enum_type).values())
            if member.message_type and member.message_type not in messages:
                messages.append(member.message_type)
    return frozenset(found)


@functools.cache
def own_features() -> Features:
    services = [each for module in (service_pb2, jobs_pb2) for each in module.DESCRIPTOR.services_by_name.values()]
    return _reachable(method.input_type for service in services for method in service.methods)


def released_messages(release: str) -> FileDescriptorSet:
    """Of the "first" or the "second" release. Both call themselves 0.1.0, and list no features."""
    return FileDescriptorSet.FromString((resources.files(__package__) / "released" / f"{release}.binpb").read_bytes())


@functools.cache
def released_features(release: str) -> Features:
    files = released_messages(release).file
    fields = {
        f"{message.name}.{each.name}" for file in files for message in file.message_type for each in message.field
    }
    values = {f"{enum.name}.{each.name}" for file in files for enum in file.enum_type for each in enum.value}
    return own_features() & (fields | values)


def first_lack(message: Message, features: Features) -> Lack | None:
    """Something that the message uses, and that a server of these features would need."""
    if not (doubtful := _doubtful(message.DESCRIPTOR, features)):
        return None
    for member, value in message.ListFields():
        if member not in doubtful:
            continue
        name, repeated = _name(member), is_repeated(member)
        if member.enum_type:
            values = _values(member.enum_type)
            for used in (values.get(number) for number in (value if repeated else [value])):
                if used and used not in HARMLESS and not {name, used} <= features:
                    return Lack(member.name, used if name in features else name)
        elif name not in features:
            return Lack(member.name, name)
        else:
            for row, part in enumerate(value if repeated else [value]):
                if lack := first_lack(part, features):
                    return lack._replace(field=f"{member.name}{f'[{row}]' * repeated}.{lack.field}")
    return None


@functools.lru_cache(1024)
def _doubtful(descriptor: Any, features: Features) -> frozenset[Any]:
    """The fields in or below which something may be lacking. The others, such as long lists, need no look."""

    def needs(member: Any) -> Features:
        below = _values(member.enum_type).values() if member.enum_type else ()
        return _reachable(filter(None, [member.message_type])) | {_name(member), *below}

    return frozenset(each for each in descriptor.fields if _name(each) not in HARMLESS and needs(each) - features)
