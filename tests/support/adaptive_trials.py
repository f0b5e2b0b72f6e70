"""A whole adaptive study through the library, with the calls that the stages make."""

from dataclasses import dataclass

import numpy as np

from spillrisk.adaptive import first_points
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.adaptive.stopping import Advice, advise
from spillrisk.expressions import parse_condition, parse_formula
from spillrisk.reliability import Settings, analyse
from spillrisk.surrogates import as_model, fit_surrogate
from spillrisk.uncertainty import SurrogateUncertainty, failed_region, with_surrogate_error


@dataclass(frozen=True)
class Outcome:
    question: AdaptiveProblem
    runs: TrainingData
    fits: dict
    advice: Advice
    batches: list

    def auto(self, name="g"):
        seed, problem = self.question.seed, self.question.reliability_problem(name, as_model(self.fits))
        region = failed_region(self.question.variables, self.runs.x, self.runs.failed, seed)
        analysis = analyse(problem, [], Settings(seed=seed))
        return with_surrogate_error(
            analysis, name, problem, SurrogateUncertainty(self.fits, seed, region)
        ).auto


def question_for(joint, conditions=None, variables=None, seed=1):
    parsed = {name: parse_condition(text) for name, text in (conditions or {"g": "g <= 0"}).items()}
    return AdaptiveProblem(joint, tuple(variables or joint.names), parsed, {}, seed)


def evidence_at(question, formulas, x):
    """The design sees only the formulas' values, as it would a solver's. NaN is a failed run."""
    values = dict(zip(question.variables, x.T, strict=True))
    ys = {name: np.broadcast_to(parse_formula(text)(values), len(x)) for name, text in formulas.items()}
    done = np.isfinite(list(ys.values())).all(axis=0)
    return TrainingData(x[done], {name: y[done] for name, y in ys.items()}, x[~done], x[:0])


def adaptive_study(question, formulas, budget, batch=1):
    nothing = np.empty((0, len(question.variables)))
    batches = [first_points("adaptive", question.design, nothing, budget, question.seed)]
    while True:
        x = np.vstack(batches)
        runs = evidence_at(question, formulas, x)
        fits = {
            name: fit_surrogate("kriging", runs.x, y, question.variables, seed=question.seed)
            for name, y in runs.responses.items()
        }
        advice = advise(question, runs, fits, max(1, min(batch, budget - len(x))))
        if advice.can_stop or len(x) >= budget:
            return Outcome(question, runs, fits, advice, batches)
        batches.append(advice.points)
