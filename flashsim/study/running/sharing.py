"""The arguments `jobs` and `scheduler`, as they bear on the sampling of LDPC decoders."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from flashsim.study.running.cluster import Cluster
from flashsim.support import work
from flashsim.support.errors import InputError


@contextmanager
def shared_work(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Check the two arguments, and share all sampling within a block as they say."""
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("jobs must be 1 or more, and is not for a scheduler; change or drop it")
    if not scheduler:
        with work.using(work.Workers(threads=jobs)):
            yield
        return
    with closing(Cluster(scheduler)) as cluster, work.using(work.Workers(remote=cluster.call)):
        yield
