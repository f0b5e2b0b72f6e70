"""The inputs' distributions as plain numbers, which stages pass on without fitting anything again."""

from dataclasses import dataclass

from spillrisk.findings import Finding
from spillrisk.probability import Joint, Marginal, build_joint, make_marginal
from spillrisk.probability.fitting.results import Fit


@dataclass(frozen=True)
class InputVariable:
    name: str
    family: str
    parameters: dict[str, float]
    truncate: tuple[float | None, float | None] | None
    fit: Fit | None = None
    fitted_to: str = ""
    """In words, like `35 values of level in levels.csv`."""

    def marginal(self) -> Marginal:
        return make_marginal(self.family, self.parameters, self.truncate)


@dataclass(frozen=True)
class Inputs:
    """A scenario's variables and their correlations.

    Pooled variables are absent until the runs have been harvested.
    """

    variables: list[InputVariable]
    pairs: list[tuple[str, str, float]]
    kind: str
    repair: bool
    findings: list[Finding]

    def joint(self) -> Joint:
        marginals = {entry.name: entry.marginal() for entry in self.variables}
        return build_joint(marginals, self.pairs, self.kind, self.repair)
