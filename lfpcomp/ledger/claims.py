"""The rule that sets an interval against a claim's margins."""

import re
from dataclasses import dataclass, replace
from math import inf, isnan

from ..studies.published import NUMBER, Claim, claims_of
from ..studies.published import PAPERS as PAPERS
from ..studies.published import paper_measures as paper_measures
from ..studies.published import read_claims as read_claims
from ..studies.study import Measure

UPHELD, NOT_UPHELD, INCONCLUSIVE = "upheld", "not upheld", "inconclusive"
#: A simulation has the claim's effect, lacks it, has it under nuisance, or clearly contradicts it.
ROLES = ("planted", "absent", "nuisance", "contrary")

_MARGIN = re.compile(rf"|[-+]?{NUMBER}|chance( *[-+] *{NUMBER})?")


def original_sets(paper: str) -> set[str]:
    """Return the data sets that come from the paper's own experiment."""
    return {n for claim in claims_of(paper) for n in claim["original"].replace("+", " ").split()}


def simulations_for(claim: Claim) -> list[str]:
    """Return every simulation that calibrates a claim's rule."""
    return list(dict.fromkeys(" ".join(claim[role] for role in ROLES).split()))


@dataclass(frozen=True)
class Rule:
    """The margins that a 95% interval must lie strictly within.

    Attributes
    ----------
    at_least, at_most : str
        A number, ``"chance"``, or such as ``"chance+0.05"``. Empty sets no limit on that side.
    """

    at_least: str = ""
    at_most: str = ""

    def __post_init__(self) -> None:
        for margin in (self.at_least, self.at_most):
            if not _MARGIN.fullmatch(margin):
                raise ValueError(f"{margin!r} is no margin. Give a number, chance or chance+0.05.")

    @classmethod
    def of(cls, claim: Claim, evidence: str) -> "Rule":
        """Return a claim's rule for one kind of evidence; false if that kind cannot test it."""
        general = cls(claim["at_least"], claim["at_most"])
        original = cls(claim["original_at_least"], claim["original_at_most"])
        if evidence == "original":
            return original or general
        return general or original if evidence == "simulated" else general

    def __bool__(self) -> bool:
        return bool(self.at_least or self.at_most)

    def __str__(self) -> str:
        sides = {"above": self.at_least, "below": self.at_most}
        return " and ".join(f"{side} {margin}" for side, margin in sides.items() if margin)

    def decide(self, measure: Measure) -> tuple[str, str]:
        """Return ``upheld``, ``not upheld`` or ``inconclusive``, and why.

        A measure with parts is upheld if every part is, and not upheld if any part is not.
        """
        outcome, why = self._compare(measure)
        obstacle = {UPHELD: measure.caveat, NOT_UPHELD: measure.handicap}.get(outcome)
        return (INCONCLUSIVE, f"{why}, but {obstacle}") if obstacle else (outcome, why)

    def is_decisive(self, measure: Measure) -> bool:
        """Tell whether the intervals would decide, were there no caveat and no handicap."""
        return self.decide(_unhindered(measure))[0] != INCONCLUSIVE

    def limits(self, chance: float) -> tuple[float, float]:
        """Return the lower and upper margin as numbers, infinite where there is none."""
        return _level(self.at_least, chance, -inf), _level(self.at_most, chance, inf)

    def _compare(self, measure: Measure) -> tuple[str, str]:
        if measure.doubt:
            return INCONCLUSIVE, measure.doubt
        if measure.parts:
            return self._decide_parts(measure)
        if isnan(measure.value):
            return INCONCLUSIVE, "the number is undefined on these data"
        if not measure.low <= measure.high:
            return INCONCLUSIVE, "these data give no interval"
        floor, ceiling = self.limits(measure.chance)
        if isnan(floor) or isnan(ceiling):
            return INCONCLUSIVE, "these data give no chance level"
        lower, upper = (
            f"{margin} ({level:.3g})" if "chance" in margin else margin
            for margin, level in ((self.at_least, floor), (self.at_most, ceiling))
        )
        if measure.high < floor:
            return NOT_UPHELD, f"the interval lies below {lower}"
        if measure.low > ceiling:
            return NOT_UPHELD, f"the interval lies above {upper}"
        if lower and measure.low <= floor:
            return INCONCLUSIVE, f"the interval includes {lower}"
        if upper and measure.high >= ceiling:
            return INCONCLUSIVE, f"the interval includes {upper}"
        sides = [f"{side} {text}" for side, text in (("above", lower), ("below", upper)) if text]
        return UPHELD, f"the interval lies {' and '.join(sides)}"

    def _decide_parts(self, measure: Measure) -> tuple[str, str]:
        found = self._each_decision(measure)
        outcomes = [outcome for outcome, _ in found.values()]
        worst = min(outcomes, key=[NOT_UPHELD, INCONCLUSIVE, UPHELD].index)
        causes: dict[str, list[str]] = {}
        for names, (outcome, why) in found.items():
            if outcome == worst:
                causes.setdefault(why, []).append(", ".join(names))
        if len(set(found.values())) == 1:
            (why,) = causes
            return worst, why if len(found) == 1 else f"in each case, {why}"
        said = [
            f"in {len(names)} of {len(found)} cases, {why}"
            if len(names) > 2
            else f"{' and '.join(names)}: {why}"
            for why, names in causes.items()
        ]
        return worst, "; ".join(said)

    def _each_decision(self, measure: Measure) -> dict[tuple[str, ...], tuple[str, str]]:
        """Decide each innermost part, under the names that tell it from the others."""
        found: dict[tuple[str, ...], tuple[str, str]] = {}
        for name, part in measure.parts.items():
            own = replace(part, chance=measure.chance) if isnan(part.chance) else part
            names = (name,) if len(measure.parts) > 1 else ()
            if own.parts and not (own.doubt or own.caveat or own.handicap):
                found |= {names + inner: v for inner, v in self._each_decision(own).items()}
            else:
                found[names] = self.decide(own)
        return found


def _unhindered(measure: Measure) -> Measure:
    parts = {name: _unhindered(part) for name, part in measure.parts.items()}
    return replace(measure, caveat="", handicap="", parts=parts)


def _level(margin: str, chance: float, open_end: float) -> float:
    if margin.startswith("chance"):
        return chance + float(margin.removeprefix("chance").replace(" ", "") or 0)
    return float(margin) if margin else open_end
