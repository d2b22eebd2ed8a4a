import os

import pytest
from hypothesis import settings

# Each worker has one core, on which the spinning threads of numpy's BLAS would only waste time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Estimates go to a folder that the workers of this test run share, and not to the user's."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        run = base.parent if base.name.startswith("popen-") else base
        patch.setenv("FLASHSIM_CACHE_DIR", str(run / "estimates"))
        yield


@pytest.fixture(scope="session", autouse=True)
def lean_sampling():
    """LDPC estimates get a fraction of their usual work, in this process."""
    from flashsim.codes.ldpc.sampling.budget import BUDGETS, Budgets, WordCount

    lean = {"per_floor_point": WordCount(12_000_000, 1200, 12_000), "direct_words": 1000}
    budgets = Budgets(
        BUDGETS.deciding._replace(
            per_fit=WordCount(30_000_000, 384, 640), thorough_rounds=3, **lean
        ),
        BUDGETS.passing._replace(per_fit=WordCount(20_000_000, 288, 640), **lean),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flashsim.codes.ldpc.reading.plan_samples.BUDGETS", budgets)
        patch.setattr("flashsim.codes.ldpc.trapping.sets._WIDTHS", (600, 600))
        yield
