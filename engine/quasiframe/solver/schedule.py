"""The choice among the steps that estimators offer.

Exploring (a longer path search, a better plan, a larger propagation) is worth its cost only
while it is cheap beside the quickest known way to finish. So the estimator that has explored
least goes next, until exploring has cost a fixed share of that finish; then the finish is run.
Steps that can only improve an unproved value go first to the method whose value is most trusted.
"""

from collections.abc import Iterator, Mapping, Sequence

from quasiframe.errors import MemoryLimitError, UnsupportedError
from quasiframe.methods.estimator import Estimator, Finding, Step
from quasiframe.runtime.budget import Budget

EXACTNESS_SECONDS = 0.1
"""Once ε is proved, the automatic method spends this much more on getting the exact value."""

_EXPLORING_SHARE = 0.6
_MOST_DISTRUST = 10.0


def findings(estimators: Sequence[Estimator], budget: Budget) -> Iterator[Finding]:
    """Run steps until none is left or time is up, yielding what they find.

    Among several estimators, one that cannot go on keeps its `refusal` and leaves the rest to it.
    """
    spent = dict.fromkeys(estimators, 0.0)
    guesses: dict[Estimator, float] = {}
    delta_spent = False
    while True:
        # The modeled time left keeps the choice repeatable; the clock only ever cuts work short.
        left = budget.seconds - sum(spent.values())
        for estimator in estimators:
            estimator.task.seconds_left = left
        offers = [
            (estimator, _by_trust(step, estimator, guesses))
            for estimator in estimators
            if estimator.refusal is None
            for step in estimator.steps()
            if not (step.spends_delta and delta_spent) and not (guesses and _overruns(step, left))
        ]
        # Samples are never exact, so exact steps that are quick would follow them anyway.
        quick = EXACTNESS_SECONDS - sum(spent[each] for each in estimators if each.is_exact)
        if any(estimator.is_exact and step.seconds <= quick for estimator, step in offers):
            offers = [offer for offer in offers if not offer[0].draws_samples]
        choice = _chosen(offers, spent, left)
        if choice is None:
            return
        budget.check_time("the estimate")
        estimator, step = choice
        spent[estimator] += step.seconds
        delta_spent |= step.spends_delta
        if (finding := run_step(estimator, step, len(estimators) == 1)) is not None:
            guesses[estimator] = finding.error_guess
            yield finding


def run_step(estimator: Estimator, step: Step, alone: bool) -> Finding | None:
    try:
        return step.run()
    except (MemoryLimitError, UnsupportedError) as error:
        if alone:
            raise
        estimator.refusal = str(error)
        return None


def _overruns(step: Step, left: float) -> bool:
    """Whether the deadline would end an exploring step. A promising one gets a near miss."""
    return not step.finishes and step.seconds > (1 if step.penalty > 1 else 2) * left


def _by_trust(step: Step, estimator: Estimator, guesses: Mapping[Estimator, float]) -> Step:
    """A step that is unlikely to prove anything costs more if another method's value is better.

    A method without a value is trusted as little as the least trusted.
    """
    guess = guesses.get(estimator, max(guesses.values(), default=0.0))
    if step.penalty <= 1 or not guess:
        return step
    distrust = guess / max(min(guesses.values()), guess / _MOST_DISTRUST)
    return step._replace(penalty=step.penalty * distrust**2)


def _chosen(
    offers: list[tuple[Estimator, Step]], spent: dict[Estimator, float], left: float
) -> tuple[Estimator, Step] | None:
    def price(offer: tuple[Estimator, Step]) -> float:
        estimator, step = offer
        return step.penalty * (
            step.seconds / step.serves + (0 if step.finishes else spent[estimator])
        )

    # The model can be wrong by a small factor either way, so a near miss is still tried.
    finishing = [offer for offer in offers if offer[1].finishes and offer[1].seconds <= 2 * left]
    exploring = [offer for offer in offers if not offer[1].finishes]
    finish = min(finishing, key=price, default=None)
    explore = min(exploring, key=price, default=None)
    if finish is None or explore is None:
        return finish or explore
    cost = explore[1].penalty * explore[1].seconds / explore[1].serves + sum(spent.values())
    return explore if cost <= _EXPLORING_SHARE * price(finish) else finish
