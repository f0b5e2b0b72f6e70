"""Working on several cores, with the results in the order of the tasks."""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

from spillrisk.locks.claims import RENEWING_THREAD

Task = TypeVar("Task")
Result = TypeVar("Result")

_inherited: Callable[[Any], Any]


def can_fork() -> bool:
    """Tells whether forking is safe.

    A copy of a process with other threads, such as a notebook's, can hang on a lock that one held.
    """
    # The thread that renews file locks holds nothing that a worker needs.
    threads = [thread for thread in threading.enumerate() if thread.name != RENEWING_THREAD]
    alone = len(threads) == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def on_cores(work: Callable[[Task], Result], tasks: Sequence[Task], cores: int) -> list[Result]:
    """Does the work in forked processes where that is safe and can help, and otherwise in this one."""
    count = min(cores, len(tasks))
    return list(on_forks(work, tasks, count) if count > 1 and can_fork() else map(work, tasks))


def on_threads(work: Callable[[Task], Result], tasks: Iterable[Task], count: int) -> Iterator[Result]:
    if count == 1:
        return map(work, tasks)
    return _in_order(ThreadPoolExecutor(count), work, tasks, count)


def on_forks(
    work: Callable[[Task], Result], tasks: Iterable[Task], count: int, batch: int = 1
) -> Iterator[Result]:
    """Does the work in forked processes.

    Copies of this process, which unlike threads never wait for the interpreter. `work` need not pickle.
    """
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _adopt, (work,))
    remaining = iter(tasks)
    for results in _in_order(pool, _do, iter(lambda: list(islice(remaining, batch)), []), count):
        yield from results


def _in_order(
    pool: Executor, work: Callable[[Task], Result], tasks: Iterable[Task], count: int
) -> Iterator[Result]:
    """Yields the results in order.

    Only a few tasks are under way at a time, so memory does not grow with their number.
    """
    under_way: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            under_way.append(pool.submit(work, task))
            if len(under_way) > 2 * count:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _adopt(work: Callable[[Any], Any]) -> None:
    global _inherited
    _inherited = work
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Ends this worker when its parent ends.

    An orphan would wait for tasks for ever, holding the results folder's lock.
    """
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _do(tasks: list[Any]) -> list[Any]:
    return list(map(_inherited, tasks))
