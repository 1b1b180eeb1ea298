import math
import types

from quasiframe.methods.estimator import Estimator, Finding, Step
from quasiframe.runtime.budget import Budget
from quasiframe.solver.schedule import findings


class Guessing(Estimator):
    """Runs that double in cost while they fit, and prove nothing."""

    def __init__(self, task, name, error_guess, penalty):
        super().__init__(task)
        self.finding = Finding(name, 0.3, -math.inf, math.inf, error_guess)
        self.penalty, self.seconds = penalty, 1.0

    def steps(self):
        def run():
            self.seconds *= 2
            return self.finding

        fits = self.seconds <= self.task.seconds_left
        return [Step(self.seconds, False, run, self.penalty)] * fits

    def advice(self):
        return ""


def runs(penalty):
    task = types.SimpleNamespace()
    estimators = [Guessing(task, "poor", 0.1, penalty), Guessing(task, "good", 0.02, penalty)]
    names = [finding.method for finding in findings(estimators, Budget(seconds=70))]
    return names.count("poor"), names.count("good")


def test_time_that_can_prove_nothing_goes_to_the_most_trusted_value():
    assert runs(penalty=2) == (3, 6)


def test_steps_that_may_lead_to_a_proof_take_turns():
    assert runs(penalty=1) == (5, 5)
