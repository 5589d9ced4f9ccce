"""The tokens that open the pages to other PCs, and the rights that they give."""

import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from adapters import InputError
from edge.live.private_files import write_privately

TOKENS_FILE = "tokens.json"
TOKEN_BYTES = 18


class Rights(NamedTuple):
    """What a request may do. A supervisor may do everything."""

    is_supervisor: bool = False
    workers: frozenset[str] = frozenset()
    is_monitor: bool = False
    is_mes: bool = False

    @property
    def are_none(self) -> bool:
        return self == Rights()

    def cover(self, worker: str | None) -> bool:
        """Tell whether the request may see this worker's page, and act for them."""
        return self.is_supervisor or worker in self.workers


def _new_token() -> str:
    return secrets.token_urlsafe(TOKEN_BYTES)


class Tokens(BaseModel):
    """One token each for supervisors, for every worker, for an MES, and to read the metrics."""

    version: Literal[1, 2] = 2
    supervisor: str = Field(default_factory=_new_token)
    monitor: str = Field(default_factory=_new_token)
    mes: str = Field(default_factory=_new_token)
    workers: dict[str, str] = {}

    def rights_of(self, presented: Iterable[str]) -> Rights:
        """Add up the rights of these tokens. Unknown ones give none."""
        offered = [token.encode(errors="replace") for token in presented if token]

        def is_among(token: str) -> bool:
            return any(secrets.compare_digest(token.encode(), other) for other in offered)

        workers = frozenset(name for name, token in self.workers.items() if is_among(token))
        return Rights(
            is_among(self.supervisor), workers, is_among(self.monitor), is_among(self.mes)
        )


def load_tokens(state_dir: Path, workers: Iterable[str]) -> Tokens:
    """Read the state directory's tokens, and make those that are missing."""
    path = state_dir / TOKENS_FILE
    stored = path.read_bytes() if path.exists() else b"{}"
    try:
        tokens = Tokens.model_validate_json(stored.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise InputError(
            f"{path} is damaged, or from a later Cellpace. Upgrade, or delete it to get new "
            "tokens and pair the tablets again."
        ) from error
    tokens.version = 2
    tokens.workers = {name: tokens.workers.get(name) or _new_token() for name in workers}
    text = tokens.model_dump_json(indent=2) + "\n"
    if text.encode() != stored:
        write_privately(path, text)
    return tokens
