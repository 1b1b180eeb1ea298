"""Records and conditions, against probabilities worked out by formula."""

import itertools
import math

import numpy as np
import pytest

import quasiframe as qf
from quasiframe.circuit.gates import H, X


def coins(*chances):
    """Wire i reads 1 with chances[i]; the wire "target" starts in 0."""
    circuit = qf.Circuit([*range(len(chances)), "target"])
    for wire, chance in enumerate(chances):
        circuit.prepare(wire, np.sqrt([1 - chance, chance]))
    return circuit


def chance(circuit, levels=None, **records):
    query = qf.Outcome(levels, records=records)
    return pytest.approx(qf.estimate(circuit, query, method="contract").value, rel=1e-9)


def test_a_measurement_collapses_its_wire():
    circuit = coins(0.3).measure(0, key="m").gate(qf.gates.rotation("Y", 0.8), 0)
    assert chance(circuit, {0: 0}, m=1) == 0.3 * math.sin(0.4) ** 2


def test_a_key_means_its_last_record_and_earlier_ones_stay_readable():
    circuit = coins(0.3, 0.85).measure(0, key="m").measure(1, key="m")
    circuit.gate(X, "target", condition=circuit.record("m", 0)[0])
    assert chance(circuit, {"target": 1}, m=0) == 0.3 * 0.15


def test_none_ignores_a_digit():
    circuit = coins(0.3, 0.85, 0.6).measure(0, 1, 2, key="m")
    circuit.gate(X, "target", condition={"m": (0, None, 1)})
    assert chance(circuit, {"target": 1}, m=(None, 1, None)) == 0.7 * 0.85 * 0.6


def test_an_empty_condition_holds():
    assert chance(coins(0.3).gate(X, 0, condition={}), {0: 1}) == 0.7


def test_a_keyed_channel_records_its_operator():
    circuit = coins(0.3).channel(qf.gates.amplitude_damp(0.2), 0, key="decay")
    assert chance(circuit, {0: 0}, decay=1) == 0.3 * 0.2


def test_a_conditional_channel_acts_only_on_its_branch():
    circuit = coins(0.3, 0.85).measure(0, key="m")
    circuit.channel(qf.gates.amplitude_damp(0.2), 1, condition={"m": 1})
    assert chance(circuit, {1: 1}) == 0.85 * (1 - 0.3 * 0.2)


def test_a_skipped_measurement_reads_zero_and_leaves_coherence():
    circuit = coins(0.3).measure(0, key="m").gate(H, "target")
    circuit.measure("target", key="k", condition={"m": 1}).gate(H, "target")
    assert chance(circuit, {"target": 0}, k=0) == 0.7 + 0.3 / 4


@pytest.mark.parametrize("digits", [[2, 0], np.array([2, 0])])
def test_digits_of_a_register_are_overwritten_in_place(digits):
    circuit = coins(0.3, 0.85).add_register("r", 3).measure(0, 1, key="r", digits=digits)
    assert chance(circuit, r=(0, 0, 1)) == 0.3 * 0.15


def test_a_skipped_overwrite_keeps_the_digit():
    circuit = coins(0.3, 0.85, 0.6).measure(0, key="flag").measure(1, key="r")
    circuit.measure(2, key="r", digits=[0], condition={"flag": 1})
    assert chance(circuit, r=1) == 0.3 * 0.6 + 0.7 * 0.85


def test_a_digit_may_be_the_condition_of_its_own_overwrite():
    circuit = coins(0.3, 0.85).measure(0, key="r")
    assert chance(circuit.measure(1, key="r", digits=[0], condition={"r": 1}), r=1) == 0.3 * 0.85


def test_confusion_is_big_endian_in_the_digits_named():
    matrix = np.random.default_rng(1).dirichlet(np.ones(4), size=4)
    circuit = coins(0.3, 0.85).measure(0, 1, key="m")
    circuit.confuse(matrix, *reversed(circuit.record("m")))
    assert chance(circuit, m=(1, 0)) == (np.kron([0.15, 0.85], [0.7, 0.3]) @ matrix)[1]


def test_probabilities_rounded_below_zero_are_accepted():
    circuit = coins(0.3).measure(0, key="m")
    circuit.confuse([[0.9 + 0.1, 1 - 0.9 - 0.1], [0.2, 0.8]], *circuit.record("m"))
    assert chance(circuit, m=1) == 0.3 * 0.8


def test_later_confusion_cannot_change_a_condition():
    circuit = coins(0.3).measure(0, key="m")
    zero = circuit.fold(circuit.record("m"), 0, lambda _, __, level: not level)
    circuit.gate(X, 0, condition={"m": 1}).confuse([[0.9, 0.1], [0.2, 0.8]], *circuit.record("m"))
    assert chance(circuit.gate(X, "target", condition=zero), {"target": 1}) == 0.7
    circuit.fold(circuit.record("m"), 0, lambda _, __, level: level)
    with pytest.raises(qf.InvalidInputError, match="confuse digits before folding"):
        circuit.confuse(X, *circuit.record("m"))


@pytest.mark.parametrize("seed", range(4))
def test_fold_computes_any_function_of_mixed_digits(seed):
    generator, shape = np.random.default_rng(seed), (2, 3, 2, 3)
    truth = generator.integers(2, size=shape)
    odds = [generator.dirichlet(np.ones(levels)) for levels in shape]
    circuit = qf.Circuit(dict(enumerate(shape))).add_wire("target")
    for wire, distribution in enumerate(odds):
        circuit.prepare(wire, np.diag(distribution))
    digits = iter(circuit.measure(*range(4), key="m").record("m"))
    flag = circuit.fold(digits, (), lambda seen, _, level: (*seen, level), truth.__getitem__)
    wanted = np.einsum("abcd,a,b,c,d", truth, *odds)
    assert chance(circuit.gate(X, "target", condition=flag), {"target": 1}) == wanted


def conditioned(bits, kind):
    circuit = coins(*[0.99] * bits).measure(*range(bits), key="m")
    condition = {"m": (1,) * bits}
    if kind == "parity":
        condition = circuit.fold(circuit.record("m"), 0, lambda odd, _, level: odd ^ level)
    return circuit.gate(X, "target", condition=condition)


@pytest.mark.parametrize(("kind", "wanted"), [("equal", 0.99**64), ("parity", (1 - 0.98**64) / 2)])
def test_a_wide_condition_costs_linearly(kind, wanted):
    entries = [
        sum(operation.action.kraus.size for operation in conditioned(bits, kind).operations)
        for bits in (16, 32, 48, 64)
    ]
    (growth,) = {after - before for before, after in itertools.pairwise(entries)}
    assert growth <= 16 * 32
    assert chance(conditioned(64, kind), {"target": 1}) == wanted


def test_a_condition_that_must_remember_too_much_is_refused():
    circuit = qf.Circuit(14).measure(*range(14), key="m")
    with pytest.raises(qf.UnsupportedError, match=r"operation 1 .* the limit is 64; split it"):
        circuit.fold(
            circuit.record("m"), (), lambda seen, _, level: (*seen, level), lambda s: s[:7] == s[7:]
        )


def test_a_fold_sees_digits_of_one_level_in_their_places():
    circuit = qf.Circuit({"a": 1, "b": 2, "c": 1, "d": 3, "e": 1, "out": 2})
    circuit.prepare("b", 1).prepare("d", 2).measure(*"abcde", key="m")
    flag = circuit.fold(
        circuit.record("m"),
        (),
        lambda seen, at, level: (*seen, (at, level)),
        lambda seen: seen == tuple(enumerate([0, 1, 0, 2, 0])),
    )
    circuit.gate(qf.gates.X, "out", condition=flag)
    assert qf.estimate(circuit, qf.Outcome({"out": 1})).value == pytest.approx(1)
