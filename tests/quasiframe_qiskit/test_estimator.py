import numpy as np
import pytest
import qiskit
import scipy.optimize
from qiskit import QuantumCircuit
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import BaseEstimatorV2, StatevectorEstimator
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp
from qiskit_aer import noise, primitives

import quasiframe as qf
from quasiframe_qiskit import QuasiframeEstimator
from tests.quasiframe_qiskit.oracle import scrambled

ANSATZ = real_amplitudes(2, reps=1)
ENERGY = SparsePauliOp(["II", "IZ", "ZI", "ZZ", "XX"], [-1.05, 0.4, -0.4, -0.01, 0.18])
ANGLES = np.random.default_rng(1).uniform(0, 3, (3, 4))
PUBS = {
    "scalar": (scrambled(2), ENERGY),
    "sweep": (ANSATZ, ENERGY, ANGLES),
    "zipped": (ANSATZ, ["XZ", Pauli("-ZI"), {"XX": 0.5, Pauli("IZ"): 2}], ANGLES),
    "product": (ANSATZ, [[ENERGY], ["ZX"]], {tuple(ANSATZ.parameters)[::-1]: ANGLES}),
    "array": (ANSATZ, np.array([["XI", "ZZ"]]), ANGLES[:, None]),
    "pauli list": (ANSATZ, [PauliList(["XZ", "-ZI", "XX"])], ANGLES),
    "pub": EstimatorPub.coerce((ANSATZ, [ENERGY, "IX"], ANGLES[0])),
}


@pytest.mark.parametrize("name", PUBS)
def test_pubs_broadcast_as_in_qiskits_own_estimator(name):
    (theirs,) = StatevectorEstimator().run([PUBS[name]]).result()
    job = QuasiframeEstimator().run([PUBS[name]], precision=0)
    (ours,) = job.result()
    assert job.done()
    assert ours.data.shape == ours.data.stds.shape == theirs.data.shape
    np.testing.assert_allclose(ours.data.evs, theirs.data.evs, atol=1e-12, strict=True)
    assert (ours.metadata["low"] <= theirs.data.evs).all()
    assert (theirs.data.evs <= ours.metadata["high"]).all()
    assert ours.metadata["converged"].all()


def test_small_coefficients_are_kept():
    pub = (QuantumCircuit(1), [SparsePauliOp(["X", "Z"], [1, 3e-9]), {"X": 1, "Z": 2e-9}])
    (result,) = QuasiframeEstimator().run([pub]).result()
    np.testing.assert_allclose(result.data.evs, [3e-9, 2e-9], atol=1e-13)


@pytest.mark.skipif(qiskit.__version__.startswith("2.0."), reason="pubs take no projectors")
def test_projectors_in_a_pub():
    pub = (QuantumCircuit(1), SparseObservable("+") * 0.6)
    for result in QuasiframeEstimator().run([pub, EstimatorPub.coerce(pub)]).result():
        assert result.data.evs == pytest.approx(0.3)


def test_a_pubs_precision_comes_before_the_runs_and_the_default():
    estimator = QuasiframeEstimator(default_precision=0.3, method="sample", optimizer=None, seed=1)
    pubs = [(ANSATZ, ENERGY, ANGLES[0]), (ANSATZ, ENERGY, ANGLES[0], 0.002)]
    (truth, _) = StatevectorEstimator().run(pubs).result()
    results = [*estimator.run(pubs).result(), *estimator.run(pubs[:1], precision=0.1).result()]
    for result, precision in zip(results, [0.3, 0.002, 0.1], strict=True):
        low, high = result.metadata["low"], result.metadata["high"]
        assert (result.metadata["target_precision"], result.metadata["method"]) == (
            precision,
            "sample",
        )
        assert low <= truth.data.evs <= high <= low + 2 * precision


def test_a_noisy_vqe_loop_follows_aers():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.05, 2), "cx")
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.02), "ry")
    options = {"backend_options": {"noise_model": model, "method": "density_matrix"}}
    ours, theirs = QuasiframeEstimator(model), primitives.EstimatorV2(options=options)
    assert isinstance(ours, BaseEstimatorV2)

    def energy(angles, estimator):
        return estimator.run([(ANSATZ, ENERGY, angles)]).result()[0].data.evs

    best = scipy.optimize.minimize(energy, ANGLES[0], (ours,), "SLSQP", tol=1e-4)
    ground = np.linalg.eigvalsh(ENERGY.to_matrix())[0]
    assert best.success
    assert best.fun == pytest.approx(energy(best.x, theirs), abs=1e-10)
    assert ground + 0.02 < best.fun < ground + 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilon": 0.1}, "use default_precision"),
        ({"default_precision": -1}, "precision is -1"),
        ({"shots": 100}, "shots"),
        ({"noise": 0.01}, "NoiseModel or a BackendV2"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(qf.InvalidInputError, match=message):
        QuasiframeEstimator(**options)
