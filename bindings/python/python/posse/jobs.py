"""Waiting for native jobs. Signal handlers and callbacks run here, between the polls."""

from collections.abc import Callable, Iterator
from typing import Any

from posse._native import Job


def finish(job: Job, on_item: Callable[[Any], object] | None = None) -> Any:
    """What the job ends with. Ctrl-C or an exception in `on_item` cancels it."""
    try:
        while (item := _next_item(job)) is not None:
            if on_item is not None:
                on_item(item)
    except BaseException:
        job.cancel()
        raise
    return job.take_output()


class Listing(Iterator[list[int]]):
    """The models that a job lists. It can go on after Ctrl-C, which a generator could not."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def __next__(self) -> list[int]:
        model: list[int] | None = _next_item(self._job)
        if model is not None:
            return model
        if self._job.take_output() is False:
            raise TimeoutError("time ran out before the list was complete")
        raise StopIteration


def _next_item(job: Job) -> Any:
    """None once the job has finished."""
    while True:
        is_finished, item = job.poll()
        if is_finished or item is not None:
            return item
