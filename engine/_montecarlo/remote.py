"""Run batches of replicates on the workers of a Dask scheduler."""

from __future__ import annotations

import hashlib
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from operator import methodcaller
from pathlib import Path
from typing import Any, Callable

from ..errors import InputError

ENGINE = Path(__file__).parent.parent
_PATIENCE = 2  # seconds to wait for the scheduler
WAIT_FOR_WORKERS = 120  # seconds, once all have left: enough for a machine to restart one


def engine_fingerprint() -> str:
    """A digest of the engine's source: workers with other code could give other answers."""
    digest = hashlib.sha256()
    for path in sorted(ENGINE.rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class DaskCluster(Executor):
    """Sends each function once, as bytes that only the workers open, so that the scheduler needs none of our code."""

    def __init__(self, client: Any, address: str, warn: Callable[[str], object]) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._address = address
        self._warn = warn
        self._looked = time.monotonic()
        self._last_seen = self._looked  # when there last were workers
        self._sent: dict[Callable[..., Any], Any] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        from distributed.protocol import deserialize_bytes, serialize_bytes

        if function not in self._sent:
            self._sent[function] = self._client.submit(deserialize_bytes, serialize_bytes(function), pure=False)
        return self._executor.submit(methodcaller("__call__", *args, **kwargs), self._sent[function])

    def watch(self) -> None:
        """Call while waiting for results. Dask itself would wait for ever once its workers are gone."""
        now = time.monotonic()
        was_staffed = self._looked == self._last_seen
        if now < self._looked + 1:
            return
        self._looked = now
        if self._client.nthreads():
            self._last_seen = now
            if not was_staffed:
                _check_workers(self._client, self._address)
        elif was_staffed:
            self._last_seen = now - 1
            self._warn(f"Every worker of “{self._address}” has left. Waiting {WAIT_FOR_WORKERS} seconds for one.")
        elif now > self._last_seen + WAIT_FOR_WORKERS:
            raise InputError(
                f"Every worker of “{self._address}” left during the run, and none came back. Start some with "
                f"`dask worker {self._address}`, or leave the scheduler empty to run on this computer."
            )


@contextmanager
def dask_executor(address: str, warn: Callable[[str], object] = warnings.warn) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it into this Python with: python3 -m pip install distributed"
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at “{address}” ({error}). Start one with `dask scheduler` and give the "
            "address that it prints, or leave the scheduler empty to run on this computer."
        ) from None
    try:
        with client:
            _check_workers(client, address)
            yield DaskCluster(client, address, warn)
    except (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError) as error:
        raise InputError(
            f"The Dask cluster at “{address}” failed during the run ({error!r}). See its logs, and run again."
        ) from None


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        raise InputError(f"The Dask scheduler at “{address}” has no workers. Start some with `dask worker {address}`.")
    ours = engine_fingerprint()
    try:
        agree = all(theirs == ours for theirs in client.run(engine_fingerprint).values())
    except Exception:  # Dask passes on a worker's failed import as a bare Exception
        agree = False
    if not agree:
        raise InputError(
            f"The workers of “{address}” lack this version of Cluster Scan. Install it on each with `pip install`."
        )
