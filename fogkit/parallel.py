"""Work shared among this computer's cores."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from joblib import Parallel, delayed

from trainer.errors import FogkitError

_T = TypeVar("_T")


def as_finished(tasks: Iterable[Callable[[], _T]], jobs: int) -> Generator[_T, None, None]:
    try:
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        yield from pool(delayed(task)() for task in tasks)
    except BrokenExecutor:
        raise FogkitError("A worker died, perhaps out of memory. Run it again with fewer --jobs.") from None
