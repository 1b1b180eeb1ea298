import numpy as np
import pytest

import quasiframe as qf
from tests.quasiframe.solver.cases import joint, noisy_circuit


def assert_holds(result, truth, error):
    assert result.converged
    assert result.value.shape == truth.shape
    assert (result.low <= truth + 1e-15).all()
    assert (truth - 1e-15 <= result.high).all()
    assert result.error <= error


@pytest.mark.parametrize("method", ["auto", "contract", "propagate", "sample"])
def test_axes_are_the_wires_and_then_the_records(method):
    result = qf.distribution(noisy_circuit(), ["c", "a"], ["last", "m"], method=method, seed=1)
    assert result.axes == ("c", "a", "last[0]", "m[0]")
    assert_holds(result, joint().transpose(1, 0, 3, 2), 0.01 if method == "sample" else 1e-10)


def test_a_wire_and_its_own_record_agree():
    result = qf.distribution(noisy_circuit(), ["b"], ["last"])
    assert_holds(result, np.diag(joint().sum(axis=(0, 1, 2))), 1e-10)


@pytest.mark.parametrize("method", ["auto", "sample"])
def test_post_selection_normalizes(method):
    given = qf.Outcome({"a": 1}, records={"m": 1})
    result = qf.distribution(noisy_circuit(), ["c", "a"], ["last"], given=given, method=method)
    truth = np.zeros((3, 2, 2))
    truth[:, 1] = joint()[1, :, 1] / joint()[1, :, 1].sum()
    assert_holds(result, truth, 0.01)


def test_a_relative_error_holds_for_every_entry():
    truth = joint().sum(axis=(0, 2))
    result = qf.distribution(noisy_circuit(), ["c"], ["last"], relative_epsilon=1e-6)
    assert_holds(result, truth, 1e-6 * truth.min())


def test_draws_follow_the_values():
    result = qf.distribution(noisy_circuit(), ["c"], ["last"])
    counts = result.counts(40_000, seed=2)
    seen = [[counts[f"{c}{last}"] / 40_000 for last in range(2)] for c in range(3)]
    assert np.array(seen) == pytest.approx(joint().sum(axis=(0, 2)), abs=0.008)
    assert result.draw(5, seed=1).shape == (5, 2)


def test_the_table_shows_the_likeliest_outcomes():
    lines = str(qf.distribution(noisy_circuit(), ["c"])).splitlines()
    assert lines[0].startswith("P(c) (")
    printed = [float(line.split()[1]) for line in lines[1:]]
    assert printed == pytest.approx(joint().sum(axis=(0, 2, 3)), abs=1e-9)
    wide = qf.distribution(qf.workloads.brickwork(6, 5), range(6))
    assert str(wide).endswith("and 32 less likely outcomes")
    assert wide._repr_html_().count("<tr>") == 32


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no digit"),
        ({"wires": ["z"]}, "unknown wire"),
        ({"wires": ["a", "a"]}, "repeated"),
        ({"records": ["m", "m"]}, "repeated"),
        ({"records": "last"}, "pass a list"),
        ({"records": ["n"]}, "nothing is recorded"),
        ({"wires": ["a"], "given": {"b": 0}}, "pass an Outcome"),
        ({"wires": ["a"], "given": qf.Outcome({"b": 0}, records={"last": 1})}, "cannot occur"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        qf.distribution(noisy_circuit(), **arguments)


def test_the_size_is_limited():
    with pytest.raises(qf.UnsupportedError, match=r"2\^21 outcomes"):
        qf.distribution(qf.Circuit(21), range(21))
