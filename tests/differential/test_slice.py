"""A few cases of the differential run from each source, and that the run can fail."""

import pytest

import quasiframe as qf
from tests.differential import run, through_native


@pytest.mark.parametrize("source", run.SOURCES)
def test_no_method_misses(source):
    seeds = range(60 if source == "native" else 6)
    found = [trial for seed in seeds for trial in run.trials(seed, [source], qf.method_names())]
    # The default call must prove its value however slow the machine is.
    found += [trial for seed in seeds for trial in run.trials(seed, [source], ["auto"], None)]
    assert [trial for trial in found if trial.verdict == run.MISSED] == []
    assert {trial.verdict for trial in found if trial.method == "auto"} == {run.PROVED}


def test_most_native_answers_cannot_be_guessed():
    answers = [through_native.case(seed)[2] for seed in range(60)]
    assert sum(abs(36 * answer - round(36 * answer)) > 1e-4 for answer in answers) > 40


def test_a_value_just_outside_is_reported_with_its_seed(monkeypatch, capsys):
    circuit = qf.Circuit(1).prepare(0, [0.6, 0.8])
    monkeypatch.setattr(
        through_native, "case", lambda _: (circuit, qf.Outcome({0: 1}), 0.64 + 1e-12)
    )
    assert run.main(["--source", "native", "--method", "contract", "--first", "7", "--cases", "1"])
    assert "MISSED native, seed 7, contract" in capsys.readouterr().out
