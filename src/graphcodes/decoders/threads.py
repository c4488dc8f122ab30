"""Spreading the chunks of a batch over threads."""

import threading
from collections.abc import Callable, Iterable

from graphcodes.arguments import Bits


def run_in_threads(
    work: Callable[[slice], None], chunks: Iterable[slice], count: int, stop: Bits
) -> None:
    """Call `work` on every chunk from `count` threads, while this thread stays open to Ctrl-C.

    `stop[0]` is set on an error or an interrupt, so that a long kernel can give up.
    """
    pending, failures = iter(list(chunks)), []

    def drain() -> None:
        try:
            for chunk in pending:
                if not stop[0]:
                    work(chunk)
        except BaseException as failure:
            failures.append(failure)
            stop[0] = 1

    # Daemons, unlike the threads of an executor, do not hold up the exit after Ctrl-C.
    threads = [threading.Thread(target=drain, daemon=True) for _ in range(count)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(0.1)
    finally:
        stop[0] = 1
    if failures:
        raise failures[0]
