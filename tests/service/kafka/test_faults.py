"""A short seeded run of every fault. `python -m benchmarks.faults` is the long one."""

import pytest

from benchmarks.faults.cases import CASES, WITHOUT_GUARD
from benchmarks.faults.trial import Trial


@pytest.mark.parametrize("name", CASES)
def test_nothing_is_lost_and_each_plan_is_published_once(name, broker, tmp_path):
    with Trial(broker, tmp_path, seed=7) as trial:
        CASES[name](trial, 2 if name == "random-kills" else 1)
    assert trial.faults == []
    assert trial.tally["plans"] >= 8


@pytest.mark.parametrize("guard", WITHOUT_GUARD)
def test_the_checks_fail_without_a_guard(guard, broker, tmp_path):
    case, symptom = WITHOUT_GUARD[guard]
    with Trial(broker, tmp_path, seed=7, without=guard) as trial:
        case(trial)
    assert any(symptom in fault for fault in trial.faults), trial.faults
