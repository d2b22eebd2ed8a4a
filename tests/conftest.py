import pytest
from hypothesis import settings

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
