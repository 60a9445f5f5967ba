"""One way to call both clients."""

import asyncio
import inspect

from jaxlayout_client import AsyncClient, Client


def ask(kind, address, method, /, *arguments, **options):
    """A call of either client. A stream becomes a list."""
    if kind is Client:
        with Client(address) as client:
            answer = getattr(client, method)(*arguments, **options)
            return list(answer) if inspect.isgenerator(answer) else answer

    async def call():
        async with AsyncClient(address) as client:
            answer = getattr(client, method)(*arguments, **options)
            return [each async for each in answer] if inspect.isasyncgen(answer) else await answer

    return asyncio.run(call())
