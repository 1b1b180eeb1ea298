import math

from quasiframe.circuit.question import Question
from quasiframe.methods.estimator import Finding
from quasiframe.solver.accuracy import Accuracy
from quasiframe.solver.conclusion import conclude


def test_the_most_trusted_of_the_methods_last_values_is_returned():
    runs = [("a", 0.11, 0.008), ("b", 0.7, 0.1), ("a", 0.03, 0.02)]
    found = [Finding(name, value, -math.inf, math.inf, guess) for name, value, guess in runs]
    result = conclude(Question(0.0, (), -1.0, 1.0, 1e-12), found, Accuracy(0.01))
    assert (result.value, result.low, result.high, result.converged) == (0.03, -1, 1, False)
