"""Lists the public interface as lines. To record additions: make record"""

import enum
import inspect
import typing
from pathlib import Path

import typer

import jaxlayout
import jaxlayout_client
import jaxlayout_client.cli.main
import jaxlayout_server.main

RECORD = Path(__file__).with_name("released.txt")


def _parameters(name, function):
    try:
        parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    except ValueError:
        return
    for position, each in enumerate(parameters):
        if typing.get_origin(each.annotation) is typing.Unpack:
            yield from (f"{name}({key}=)" for key in typing.get_args(each.annotation)[0].__annotations__)
        elif each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{name}({each.name}=)"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({each.name}) is at position {position}"
            yield f"{name}({each.name}) " + (
                "is required" if each.default is each.empty else f"defaults to {each.default!r}"
            )


def _python():
    for package in (jaxlayout, jaxlayout_client):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if isinstance(value, enum.EnumType):
                yield from (f"{name}.{member.name} is {member.value!r}" for member in value)
                continue
            yield from _parameters(name, value)
            if isinstance(value, type):
                public = [
                    base.__name__
                    for base in value.__mro__[1:-1]
                    if hasattr(package, base.__name__) or base.__module__ == "builtins"
                ]
                yield from (f"{name} derives from {base}" for base in public)
                for member in dir(value):
                    owner = next(base for base in value.__mro__ if member in vars(base))
                    if owner.__module__.startswith("jaxlayout") and not member.startswith("_"):
                        yield f"{name}.{member}"
                        if inspect.isroutine(getattr(value, member)):
                            yield from _parameters(f"{name}.{member}", getattr(value, member))


def _command(name, command):
    yield f"$ {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        for spelling in [f"argument {arguments.index(each)}"] if each in arguments else each.opts:
            yield f"$ {name} {spelling}"
            yield f"$ {name} {spelling} " + ("is required" if each.required else f"defaults to {each.default!r}")
            if each.envvar:
                yield f"$ {name} {spelling} reads {each.envvar}"
    for short, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {short}", inner)


def interface():
    apps = {"jaxlayout": jaxlayout_client.cli.main.app, "jaxlayout-server": jaxlayout_server.main.app}
    return {*_python(), *(line for name, app in apps.items() for line in _command(name, typer.main.get_command(app)))}


if __name__ == "__main__":
    recorded = set(RECORD.read_text().splitlines()) if RECORD.exists() else set()
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded | interface())))
