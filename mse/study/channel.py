"""Messages between a study and its workers, over a pair of pipes."""

import pickle
from collections.abc import Iterator
from typing import IO, Any

_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: Any) -> None:
    """Write one message."""
    content = pickle.dumps(message)
    pipe.write(len(content).to_bytes(_LENGTH_BYTES) + content)
    pipe.flush()


def received(pipe: IO[bytes]) -> Iterator[bytes]:
    """Each whole message, still pickled, until the other process is gone."""
    while len(header := pipe.read(_LENGTH_BYTES)) == _LENGTH_BYTES:
        content = pipe.read(length := int.from_bytes(header))
        if len(content) < length:
            return
        yield content
