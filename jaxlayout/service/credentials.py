"""Reads the tokens and certificates of the server and the clients. No error quotes a secret."""

import re
import ssl

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.text import PathLike, decode, read_bytes


def checked_token(field: str, token: object) -> str:
    if not (isinstance(token, str) and re.fullmatch(r"[!-~]{1,4096}", token := token.strip())):
        raise InvalidInputError(field, "a token is 1 to 4096 printable ASCII characters, without spaces")
    return token


def read_tokens(field: str, path: PathLike) -> list[str]:
    """One token a line. A file without any is an error, so that it can't turn the check off."""
    tokens = [checked_token(field, line) for line in _read(field, path).split("\n") if line.strip()]
    if not tokens:
        raise InvalidInputError(field, "the file holds no token")
    return tokens


def read_pem(field: str, path: PathLike, what: str) -> bytes:
    text = _read(field, path)
    if not re.search(rf"-----BEGIN [A-Z ]*{what}-----", text):
        raise InvalidInputError(field, f"the file holds no {what.lower()} in PEM form")
    if what == "CERTIFICATE":
        try:
            # gRPC would report a damaged one as a port that it can't bind, or a server that it can't reach.
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(
                cadata=text.encode("ascii", "ignore").decode()
            )
        except ssl.SSLError:
            raise InvalidInputError(field, "a certificate in the file is damaged or cut off") from None
    return text.encode()


def _read(field: str, path: PathLike) -> str:
    """The path is left out of errors too: it may be a secret that was given in its place."""
    try:
        content = read_bytes(path)
    except InvalidInputError as error:
        raise error._within(field) from None
    try:
        return decode(content)
    except InvalidInputError:
        raise InvalidInputError(field, "the file is not text") from None
