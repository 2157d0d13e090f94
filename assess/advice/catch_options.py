"""Catch options as they are written, and as targets in the numbers of one run."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple, Self

import numpy as np

from assess.advice.basis import AdviceBasis
from assess.advice.harvest_rule import Rule
from assess.advice.options import CatchOption, ForecastOptions, YearTarget
from assess.advice.targets import Target
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError
from warehouse.settings.advice import HarvestRule

CATCH_MULTIPLES = (0.5, 0.75, 1, 1.25, 1.5)
# A TAC this many times the last catch, or so small a part of it, is likely in other units.
ODD_TAC = 100
_WORDS = {
    "f": "F {}",
    "f_multiplier": "F status quo x {}",
    "catch_t": "catch {} t",
    "landings_t": "landings {} t",
    "tac_multiplier": "last TAC x {}",
    "next_ssb_t": "next SSB {} t",
}


def in_words(target: YearTarget) -> str:
    """A target as a phrase, such as `catch 500 t`."""
    if target.kind == "rule":
        return "harvest rule"
    if isinstance(target.value, str):
        return _WORDS[target.kind].removesuffix(" t").format(f"at {target.value}")
    return _WORDS[target.kind].format(f"{target.value:.15g}")


@dataclass(frozen=True)
class CatchOptions:
    """The targets of the interim years, and then those of each option by its name."""

    interim: list[YearTarget]
    targets: dict[str, list[YearTarget]]
    catches: list[float]  # the constant catches that were asked for, or taken by default

    @classmethod
    def of(cls, options: ForecastOptions, basis: AdviceBasis, last_catch: float) -> Self:
        """The options that are asked for, else some about the last catch and the adopted ones.

        First years in which several named options, and all others, agree are interim years.
        """
        interim = [*options.interim, *(YearTarget(catch_t=x) for x in options.interim_catches)]
        is_fished_first = bool(basis.conditions.f_before_spawning.any())
        if is_fished_first and interim and interim[-1].next_ssb_t:
            raise OtolithError(
                "This stock is fished before it spawns, so a next_ssb_t in the last interim year "
                "would give each option its own interim catch. Give that year a catch or an F."
            )
        is_alone = len(options.option) < 2 or options.catches or options.fbars
        shared = 0 if is_alone else _shared_years(options.option, is_fished_first)
        named = {x.name: x.targets[shared:] or x.targets[-1:] for x in options.option}
        if shared:
            interim += max((each.targets for each in options.option), key=len)[:shared]
        catches, adopted = options.catches, []
        if not (catches or options.fbars or named):
            catches = [float(f"{x * last_catch:.2g}") for x in CATCH_MULTIPLES]
            for key, target in (("removal_f", {"f": "removal_f"}), ("rule", {"rule": True})):
                if basis.framework.adopters(key):
                    adopted.append(YearTarget.model_validate(target))
        plain = [YearTarget(catch_t=each) for each in sorted({*catches, *[0.0] * (not named)})]
        plain += [YearTarget(f=each) for each in sorted(set(options.fbars))]
        others = {in_words(each): [each] for each in plain + adopted}
        if twice := named.keys() & others.keys():
            raise OtolithError(f"Two options are named '{min(twice)}'.")
        return cls(interim, named | others, catches)

    @property
    def written_years(self) -> int:
        """How many years after the interim the longest option has a target for."""
        return max(map(len, self.targets.values()))

    @property
    def closure(self) -> str | None:
        """The name of an option with no fishing, if there is one."""
        closed = (name for name, own in self.targets.items() if all(x.value == 0 for x in own))
        return next(closed, None)

    @property
    def sets_f(self) -> bool:
        """Whether any year has an F that is not worked out from the run, or the adopted rule."""
        targets = [x for own in (self.interim, *self.targets.values()) for x in own]
        values = [x.f for x in targets] + [f for x in targets if x.rule for f in x.rule.f or []]
        is_adopted = any(x.kind == "rule" and not x.rule for x in targets)
        return is_adopted or any(f == "removal_f" or (f and not isinstance(f, str)) for f in values)


def _shared_years(options: list[CatchOption], is_fished_first: bool) -> int:
    """How many first years have the same fishing in every option, and a later target in some."""

    def is_shared(at: int) -> bool:
        first, *others = (x.targets[min(at, len(x.targets) - 1)] for x in options)
        if is_fished_first and first.next_ssb_t:  # its F depends on the next year's
            return False
        return all(each.as_written() == first.as_written() for each in others)

    return len(list(takewhile(is_shared, range(max(len(x.targets) for x in options) - 1))))


class Tac(NamedTuple):
    """A TAC in tonnes, with its year if it comes from the release."""

    year: int | None
    tonnes: float


@dataclass(frozen=True)
class TargetReader:
    """Puts a run's own numbers in the place of the names in targets."""

    basis: AdviceBasis
    options: ForecastOptions
    first_year: int  # of the options
    last_catch: Floats  # by modelled component
    warnings: list[str]

    @cached_property
    def tacs(self) -> list[Tac | None]:
        """The last TAC before the options, of each component and of their total."""
        places = range(len(self.basis.stocks.components))
        tacs = [self._last_tac(place, self.first_year) for place in places]
        caught = float(self.last_catch.sum())
        if (tac := tacs[-1]) and tac.tonnes and not 1 / ODD_TAC < tac.tonnes / caught < ODD_TAC:
            self.warnings.append(
                f"The last TAC is {tac.tonnes:,.6g} t, and the last catch is {caught:,.0f} t. "
                "Check that the TAC is in tonnes."
            )
        if tac and tac.year and tac.year < self.basis.stocks.subject.solved.last_catch_year:
            self.warnings.append(f"Changes from the last TAC are from that of {tac.year}.")
        return tacs

    def _last_tac(self, place: int, before: int) -> Tac | None:
        if self.options.last_tac_t and place in (-1, len(self.basis.stocks.components) - 1):
            return Tac(None, self.options.last_tac_t)
        found = self.basis.framework.last_tac(place, before)
        return Tac(*found) if found else None

    def read(self, targets: list[YearTarget], start: int, count: int) -> list[Target]:
        """So many years of targets from the year `start`, of which the last goes on."""
        found: list[Target] = []
        for at, each in enumerate(targets[:count]):
            # A rule that is written twice is one rule, which remembers its advice.
            is_again = at > 0 and each.as_written() == targets[at - 1].as_written()
            is_again &= each.kind == "rule"
            found.append(found[-1] if is_again else self._target(each, start + at))
        return found + found[-1:] * (count - len(found))

    def _target(self, target: YearTarget, year: int) -> Target:
        kind, value, words = target.kind, target.value, in_words(target)
        if kind == "f":
            return Target(fbar=self._f(value), words=words)
        if kind == "next_ssb_t":
            return Target(next_ssb_t=self._ssb(value, -1), words=words)
        if kind == "rule":
            return Target(rules=self._rules(target.rule, year), words=words)
        if kind == "tac_multiplier":
            before = min(year + 1, self.first_year)  # an interim year may have its own already
            if (tonnes := self._tac(-1, before)) is None:
                raise OtolithError(
                    f"'{self.basis.stocks.components[-1]}' has no TAC before {before} to "
                    "multiply. Load the series `tac` and vet it, or give last_tac_t."
                )
            kind = "landings_t" if self.basis.framework.tac_covers_landings else "catch_t"
            value *= tonnes
        return Target(**{kind: value}, words=words)

    def _tac(self, place: int, before: int) -> float | None:
        """The last TAC before a year, for a target that rests on it."""
        if (tac := self._last_tac(place, before)) and tac.year and tac.year < before - 1:
            self.warnings.append(
                f"There is no TAC for {before - 1}, so the options rest on that of "
                f"{tac.year}, {tac.tonnes:,.0f} t. Load the later ones, or give last_tac_t."
            )
        return tac.tonnes if tac else None

    def _f(self, value: float | str) -> float | Floats:
        """An F, by modelled component if it is a reference point."""
        if not isinstance(value, str):
            return value
        if value == "removal_f":
            adopted = np.atleast_1d(self.basis.bounds.removal_f)
            f = np.where(np.isnan(adopted), adopted[-1], adopted)[: self.basis.stocks.modelled]
        else:
            f = self.basis.f_point(value)
        if np.isnan(f).any():
            advice = "Adopt one in the stock file" if value == "removal_f" else "Give F as a number"
            raise OtolithError(f"Run {self._run_id} has no {value}. {advice}.")
        return f

    def _ssb(self, value: float | str, place: int) -> float:
        if not isinstance(value, str):
            return value
        if np.isnan(tonnes := getattr(self.basis.bounds, value)[0, place]):
            raise OtolithError(
                f"Run {self._run_id} has no upper reference point, which an option needs. Adopt "
                "one in the stock file, or give `--upper`."
            )
        return float(tonnes)

    def _rules(self, given: HarvestRule | None, year: int) -> tuple[Rule, ...]:
        """A rule for the whole stock, or else the one that each component has adopted."""
        framework = self.basis.framework
        places = [-1] if given else framework.adopters("rule")
        if not places:
            raise OtolithError(
                f"No harvest rule is adopted for '{self.basis.stocks.components[-1]}'. Add one to "
                "the [advice] of the stock file and vet it, or write it in the target."
            )
        rules = ((given or framework.adopted(place).rule, place) for place in places)
        return tuple(self._rule(rule, place, year) for rule, place in rules if rule)

    def _rule(self, rule: HarvestRule, place: int, year: int) -> Rule:
        covers = (np.arange(self.basis.stocks.modelled) == place) | (place == -1)
        ssb = np.array([self._ssb(each, place) for each in rule.ssb_t])
        if (np.diff(ssb) < 0).any():
            raise OtolithError(
                f"For run {self._run_id}, the rule's ssb_t are {ssb.round().tolist()}. Give them "
                "from the lowest to the highest."
            )
        rates = rule.harvest_rate or [
            np.broadcast_to(self._f(each), covers.shape)[covers].min() for each in rule.f or []
        ]
        tacs = {}
        if (rule.max_increase, rule.max_decrease) != (None, None) and year <= self.first_year:
            if self.options.last_tac_t and place != -1:
                self.warnings.append("The last_tac_t is not used for the components' own rules.")
            if (tonnes := self._tac(place, year)) is not None:
                tacs[year] = tonnes
            else:
                self.warnings.append(
                    "There is no TAC, so the rule's cap is on the change from the last catch."
                )
        capped_from = self._ssb(rule.capped_from_t, place)
        sets_landings = self.basis.framework.tac_covers_landings
        return Rule(rule, covers, ssb, np.array(rates, float), capped_from, sets_landings, tacs)

    @property
    def _run_id(self) -> int:
        return self.basis.stocks.subject.run.run_id
