import pytest
from helpers import scenario

import flashsim
from flashsim import Band, BandTable, InputError, Term, register_construction


def test_a_registered_code_reaches_worker_processes():
    register_construction(
        "mirror",
        lambda t, pages, _: BandTable(
            before=(Band("TOP", t),),
            after=(Band("LOW", t),),
            checks=tuple((Term(j, "TOP"), Term((j + 1) % pages, "LOW")) for j in range(pages)),
        ),
    )
    sweep = {"fidelity": ["bits", "counts"]}
    study = scenario(code={"construction": "mirror"}, workload={"reads": 300}, sweep=sweep)
    assert [row["fallback_reads"] > 0 for row in flashsim.run(study, jobs=2)] == [True, True]


def test_a_table_that_promises_too_much_gives_no_computed_rate():
    register_construction(
        "free-lunch",
        lambda t, pages, _: BandTable(
            after=(Band("SUM", 4 * t),), checks=(tuple(Term(j, "SUM") for j in range(pages)),)
        ),
    )
    with pytest.raises(InputError, match=r"code\.t: .*encoder"):
        flashsim.analyze(scenario(code={"construction": "free-lunch", "t": 2}))


def test_a_built_in_name_is_refused():
    with pytest.raises(InputError, match="built in"):
        register_construction("c1", lambda *_: BandTable())
