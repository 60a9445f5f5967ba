"""Flags that come as a group: those of solving, and those of reaching a server."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from typer import Option

import jaxlayout
from jaxlayout.model.base import review_layout
from jaxlayout.model.options import SolveArguments, solve_options
from jaxlayout.service.credentials import read_tokens
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.file_flags import ReadFlags
from jaxlayout_client.client import Client
from jaxlayout_client.connection import DEFAULT_ADDRESS, Tls

TOKEN_VARIABLE = "JAXLAYOUT_TOKEN"


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as flags, and gathers them again."""
    signature = inspect.signature(command)
    groups = {
        name: each.annotation
        for name, each in signature.parameters.items()
        if dataclasses.is_dataclass(each.annotation)
    }
    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, own in signature.parameters.items()
        for each in (inspect.signature(groups[name]).parameters.values() if name in groups else [own])  # type: ignore[arg-type]
    ]

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, kind in groups.items():
            values[name] = kind(**{field.name: values.pop(field.name) for field in dataclasses.fields(kind)})  # type: ignore[operator]
        command(**values)

    flat.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat


@dataclass(frozen=True)
class SolveFlags:
    method: flags.MethodName = "auto"
    option: flags.MethodOptions = None
    time_limit: flags.TimeLimit = None
    iterations: flags.Iterations = None
    target_cost: flags.TargetCost = None
    seed: flags.Seed = 0
    start: flags.Start = None
    construction: flags.Construction = "random"
    chains: flags.Chains = None
    workers: flags.Workers = None
    alternatives: Annotated[
        int, Option(metavar="N", help="Also find up to N layouts that really differ.", rich_help_panel="Solving")
    ] = 0
    device: Annotated[
        str,
        Option(metavar="KIND", help="cpu or gpu. auto keeps small problems on the CPU.", rich_help_panel="Solving"),
    ] = "auto"

    def arguments(
        self, reading: ReadFlags, problem: jaxlayout.Problem | None = None, current: jaxlayout.Layout | None = None
    ) -> SolveArguments:
        """The `current` layout of a table is the start, unless the flags give another or it breaks a rule."""
        if self.construction != "random" or not (problem and current and _is_fit_start(problem, current)):
            current = None
        arguments = SolveArguments(
            method=flags.method_with(self.method, self.option),
            time_limit=self.time_limit,
            iterations=self.iterations,
            target_cost=self.target_cost,
            seed=self.seed,
            start=reading.read_layout(self.start, problem) if self.start else current,
            construction=self.construction,
            chains=self.chains,
            workers=self.workers,
            alternatives=self.alternatives,
            device=self.device,
        )
        solve_options(**arguments)  # Refuses a wrong flag before JAX is loaded.
        return arguments


def _is_fit_start(problem: jaxlayout.Problem, current: jaxlayout.Layout) -> bool:
    review = review_layout(problem, current)
    return not (review.broken or review.absent or problem._unfit_as_start(review.evaluation.layout))


def _flag(name: str, help: str, **rules: Any) -> Any:
    variable = "JAXLAYOUT_" + name.upper().replace("-", "_")
    return Option(f"--{name}", help=help, envvar=variable, rich_help_panel="Server", **rules)


@dataclass(frozen=True)
class Remote:
    server: Annotated[str | None, _flag("server", "The server to use.", metavar="HOST:PORT")] = None
    tls: Annotated[bool, _flag("tls", "Encrypt. Any other --tls flag implies it.")] = False
    tls_ca: Annotated[Path | None, _flag("tls-ca", "The CA that signed the server's certificate.")] = None
    tls_cert: Annotated[Path | None, _flag("tls-cert", "This client's certificate, for mutual TLS.")] = None
    tls_key: Annotated[Path | None, _flag("tls-key", "Its private key.")] = None
    tls_server_name: Annotated[str | None, _flag("tls-server-name", "The name in the server's certificate.")] = None
    token_file: Annotated[Path | None, _flag("token-file", f"Holds the bearer token. So may {TOKEN_VARIABLE}.")] = None

    def client(self) -> Client:
        # An empty variable would silently turn TLS off.
        for name in ("tls_ca", "tls_cert", "tls_key"):
            if getattr(self, name) is None and (variable := f"JAXLAYOUT_{name.upper()}") in os.environ:
                raise jaxlayout.InvalidInputError(variable, "is set but empty: name a file, or unset it")
        tls = Tls(ca=self.tls_ca, cert=self.tls_cert, key=self.tls_key, server_name=self.tls_server_name)
        token = os.environ.get(TOKEN_VARIABLE) or None
        if self.token_file:
            token = read_tokens("--token-file", self.token_file)[0]
        return Client(self.server or DEFAULT_ADDRESS, tls=tls if self.tls or tls != Tls() else None, token=token)

    @contextmanager
    def solver(self) -> Iterator[Client | ModuleType]:
        """A client of the server, or else the library, which has the same functions."""
        if self.server is None:
            yield jaxlayout
        else:
            with self.client() as client:
                yield client
