"""What LDPC estimates borrow from one another, held to fresh samples and to real decodes."""

import pytest
from helpers import ROOT, analyze_one, close, forget_estimates, run_one, scenario

import flashsim
from flashsim.codes.ldpc.reading import plan_samples
from flashsim.codes.ldpc.sampling import floor, store
from flashsim.support.fingerprint import logic_of

PAGE_CODE = {"constituent": "ldpc", "construction": "page", "n": 4608, "k": 4096}
SMALL = {"gray": "1-2", "page_bytes": 2048, "spare_bytes": 276}
UNEVEN = {"constituent": "ldpc", "construction": "uneven", "t": [10, 0]}


def test_another_age_and_another_page_borrow_the_floor_and_come_to_the_same(monkeypatch, tmp_path):
    def start_afresh(name):
        monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path / name))
        forget_estimates(monkeypatch)

    floors = []
    real = floor.estimate_floor
    monkeypatch.setattr(floor, "estimate_floor", lambda *given: floors.append(1) or real(*given))
    start_afresh("borrowing")
    study = scenario(code=PAGE_CODE, sweep={"cells.retention_days": [1, 365]})
    borrowed = flashsim.analyze(study, jobs=2)
    assert len(floors) == 1

    start_afresh("alone")  # what was sampled before plays no part, and nor do the threads
    (alone,) = flashsim.analyze(scenario(code=PAGE_CODE, cells={"retention_days": 365}), jobs=1)
    assert alone["predicted_uber"] == borrowed[1]["predicted_uber"]

    start_afresh("own")
    monkeypatch.setattr(store, "reference_of", lambda subject: subject)
    own = analyze_one(code=PAGE_CODE, cells={"retention_days": 1})
    plan_samples.sample.cache_clear()
    assert len(floors) == 5
    # This short code is on its floor, where a fifth in the RBER is about 3 times in the UBER.
    assert borrowed[0]["tolerable_rber"] == close(own["tolerable_rber"], rel=0.2)


def test_the_cache_is_keyed_by_logic_and_not_by_words():
    source = (ROOT / "flashsim/codes/ldpc/sampling/floor.py").read_text("utf-8")
    reworded = source.replace("The floor", "A floor").replace("  # ", "  # (new) ") + "\n\n"
    assert reworded != source
    assert logic_of(reworded) == logic_of(source)
    assert logic_of(source.replace("_MISSED_SETS = 2.0", "_MISSED_SETS = 3.0")) != logic_of(source)
    assert all(list((ROOT / "flashsim").glob(pattern)) for pattern in store._LOGIC)


def test_with_page_spread_the_wordlines_estimate_is_what_real_decodes_find():
    row = run_one(
        fidelity="bits",
        die=SMALL,
        code=UNEVEN,
        cells={"model": "even", "rber": 6.5e-3, "page_spread": 0.25},
        workload={"reads": 4000, "iops": 100},
    )
    assert row["uncorrectable_codewords"] > 100
    assert row["predicted_uber"] == close(row["uber"], rel=0.3)
    assert row["predicted_fallback_rate"] == close(row["fallback_rate"], rel=0.1)


@pytest.mark.parametrize(
    ("degrees", "rber", "in_floor"), [("regular", 0.012, False), ({2: 0.6, 3: 0.4}, 4e-3, True)]
)
def test_on_heavy_tails_a_soft_reads_estimate_is_what_real_decodes_find(
    tmp_path, degrees, rber, in_floor
):
    levels = [f"{level},{level},0.15,4" for level in range(4)]
    (tmp_path / "heavy.csv").write_text("\n".join(["level,mean,sigma,tail", *levels]))
    row = run_one(
        fidelity="bits",
        die={"gray": "1-2"},
        code=PAGE_CODE | {"n": 1280, "k": 1024, "degrees": degrees} if in_floor else PAGE_CODE,
        cells={"model": tmp_path / "heavy.csv", "rber": rber},
        read={"first": {"senses": 7}},
        workload={"reads": 600 if in_floor else 200, "iops": 100},
    )
    assert row["uncorrectable_codewords"] + row["silent_codewords"] > 20
    assert (row["predicted_floor_uber"] > row["predicted_uber"] / 2) == in_floor
    assert row["uber"] / 2 < row["predicted_uber"] < row["uber"] * 2
