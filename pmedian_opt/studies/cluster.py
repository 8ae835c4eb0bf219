"""A Dask cluster as a `concurrent.futures.Executor`. Dask is imported only on connecting."""

import hashlib
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from concurrent.futures import wait as wait_for_all
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

from pmedian_opt.model.errors import InputError, check_number
from pmedian_opt.runtime.budget import Budget

T = TypeVar("T")
_PACKAGE = "pmedian-opt"
# Values stay on the cluster for later calls, up to this many; the oldest is then let go.
_MOST_SHARED = 4
_POLL_SECONDS = 0.2


@contextmanager
def connect(address: str, *, timeout: float = 10.0) -> Iterator[Executor]:
    """Yield an executor on a running Dask cluster, for the ``executor`` of any solving call.

    Parameters
    ----------
    address : str
        The scheduler's address, such as ``tcp://127.0.0.1:8786``.
    timeout : float
        Seconds to wait for the scheduler, and then for its first worker.

    Raises
    ------
    InputError
        Without the ``dask`` extra, a scheduler or a worker, or if a machine of the cluster does
        not have this release of pmedian-opt.
    """
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            'a cluster needs the dask extra; install it with: pip install ".[dask]" in a clone '
            "of pmedian-opt"
        ) from error
    # Dask would take a missing address from its configuration, or start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler's address is {address!r}; give one like tcp://HOST:8786")
    timeout = check_number("timeout", timeout, 0.001, 86_400)
    try:
        # A client that fails on the address's form cannot be closed cleanly.
        get_address_host_port(address.strip())
        client = Client(address.strip(), timeout=timeout, set_as_default=False)
    except Exception as error:  # Each kind of bad address fails in its own way.
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error or type(error).__name__}); start "
            "one with `dask scheduler`, and give the address that it prints"
        ) from error
    executor = _ClusterExecutor(client, address)
    try:
        _check_machines(client, address, timeout)
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        client.close()


def _check_machines(client: Any, address: str, timeout: float) -> None:
    try:
        client.wait_for_workers(1, timeout=timeout)
    except TimeoutError as error:
        raise InputError(
            f"the scheduler at {address!r} has no workers; start one with `dask worker {address}`"
        ) from error
    ours = version(_PACKAGE)
    found = client.run(version, _PACKAGE, on_error="return")
    try:
        found["the scheduler"] = client.run_on_scheduler(version, _PACKAGE)
    except PackageNotFoundError as error:
        found["the scheduler"] = error
    for machine, theirs in found.items():
        # A worker that has just died answers with another error, and the cluster outlives it.
        if isinstance(theirs, str | PackageNotFoundError) and theirs != ours:
            has = f"{_PACKAGE} {theirs}" if isinstance(theirs, str) else f"no {_PACKAGE}"
            raise InputError(f"{machine} has {has}; install {ours} on the whole cluster")


@dataclass(frozen=True)
class _Shared:
    """Stands for a value that is on the cluster."""

    remote: Any


class _ClusterExecutor(Executor):
    """Dask's own executor cannot share a value, stop a running task or explain a lost cluster."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._shared: dict[str, _Shared] = {}
        self._pending: set[Future[Any]] = set()
        self._closed = False

    def share(self, value: object) -> _Shared:
        """Send a value once. A task that is given the answer as an argument gets the value."""
        packed = _pack(value)
        key = f"pmedian-data-{hashlib.sha256(packed).hexdigest()[:32]}"
        shared = self._shared.pop(key, None)
        if shared is None:
            with warnings.catch_warnings():
                # Scattered data, which Dask advises, dies with its worker. A task is kept by the
                # scheduler, which runs it again elsewhere.
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = _Shared(self._send(pickle.loads, packed, key=key))
        self._shared = dict([*self._shared.items(), (key, shared)][-_MOST_SHARED:])
        return shared

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        places = [place for place, value in enumerate(args) if isinstance(value, _Shared)]
        own = [None if place in places else value for place, value in enumerate(args)]
        packed = _pack((fn, own, kwargs, places))
        remote = self._send(_perform, packed, *(args[place].remote for place in places))
        future: Future[T] = Future()
        self._pending.add(future)

        def release(_: Future[T]) -> None:
            self._pending.discard(future)
            if future.cancelled():
                future.set_running_or_notify_cancel()
                remote.release()

        future.add_done_callback(release)
        remote.add_done_callback(lambda _: self._deliver(remote, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed = True
        for future in self._pending.copy() if cancel_futures else ():
            future.cancel()
        if wait:
            wait_for_all(self._pending.copy())

    def _send(self, *task: Any, key: str | None = None) -> Any:
        if self._closed:
            raise RuntimeError("the connection to the cluster is closed")
        if self._client.status != "running":
            raise self._lost()
        return self._client.submit(*task, key=key, pure=False)

    def _deliver(self, remote: Any, future: Future[Any]) -> None:
        from distributed import KilledWorker

        if future.done():
            return
        # The future may be cancelled at any moment, and then takes no answer.
        with suppress(InvalidStateError):
            try:
                answer = pickle.loads(remote.result())
            except KilledWorker:
                message = "a task killed every worker that tried it; give the workers more memory"
                future.set_exception(InputError(message))
            except BaseException as error:
                gone = remote.cancelled() or self._client.status != "running"
                future.set_exception(self._lost() if gone else error)
            else:
                future.set_result(answer)

    def _lost(self) -> InputError:
        return InputError(f"the scheduler at {self._address!r} is gone; restart it and run again")


def _pack(value: object) -> bytes:
    """Dask passes bytes on untouched, where it would take tuples and arrays apart.

    Protocol 5 keeps each array's read-only flag, which is part of a kernel's signature.
    """
    from distributed.protocol.pickle import dumps

    return bytes(dumps(value, protocol=5))


def _perform(packed: bytes, *shared: Any) -> bytes:
    """Run a task on a worker, under a budget that ends when nobody wants the answer any more."""
    from distributed import Reschedule, get_worker

    work, args, kwargs, places = pickle.loads(packed)
    for place, value in zip(places, shared, strict=True):
        args[place] = value
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    budget, finished = Budget(), threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if task.state == "cancelled":
                budget.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        answer = budget.call(lambda: work(*args, **kwargs))
    finally:
        finished.set()
    if budget.interrupted:
        # Dask may take a cancellation back, and must not then get half an answer.
        raise Reschedule
    return _pack(answer)
