"""The state-space model's joint density, written again in plain loops from the equations of the
3Ps paper. It shares no arithmetic with the product."""

import numpy as np
from scipy.stats import multivariate_normal, norm


def first_of(groups, value):
    return max(first for first in groups if first <= value)


def ar1_normal(errors, sds, positions, rho):
    correlation = rho ** np.abs(np.subtract.outer(positions, positions))
    return multivariate_normal(cov=correlation * np.outer(sds, sds)).logpdf(errors)


class PaperDensity:
    """`parameters` are by (name, survey, year, age), and `states` by (name, year)."""

    def __init__(self, settings, release, parameters, states, shared):
        self.settings, self.release = settings, release
        self.parameters, self.states, self.shared = parameters, states, shared
        self.years = list(range(settings.years[0], settings.years[1] + 1))
        self.ages = list(range(settings.ages[0], settings.ages[1] + 1))
        self.fished = list(range(settings.catch.ages[0], settings.catch.ages[1] + 1))
        self.data = {
            (
                row.quantity,
                row.survey if isinstance(row.survey, str) else None,
                row.year,
                getattr(row, "age", None),
            ): row.value
            for table in (release.at_age, release.series)
            for row in table.dropna(subset="value").itertuples()
        }

    def p(self, name, survey=None, year=None, age=None):
        return self.parameters[name, survey, year, age]

    def value(self, quantity, year, age=None, survey=None):
        return self.data.get((quantity, survey, year, age))

    def n(self, year, age):
        return np.exp(self.states[f"N at age {age}", year])

    def m(self, year, age):
        given = self.settings.natural_mortality
        if name := given.series or given.covariate:
            x = self.value(name, year) or given.fill
        if given.series:
            return x
        base = given.value or self.release.stock.natural_mortality
        if not given.covariate:
            return base
        first, last = given.reference_years
        known = [v for y in range(first, last + 1) if (v := self.value(name, y))]
        coefficient = self.p("m_coefficient", age=first_of(given.covariate_groups, age))
        return base * np.exp(coefficient * (x - np.mean(known)) / np.std(known, ddof=1))

    def f(self, year, age):
        fishing = self.settings.fishing
        if age not in self.fished:
            return 0
        if fishing.form in ("random-walk", "ar1"):
            return np.exp(self.states[f"F at age {first_of(fishing.age_groups, age)}", year])
        level = np.exp(self.states["F", year])
        period = first_of([self.years[0], *fishing.selectivity_changes], year)
        if fishing.form == "separable":

            def walked(age):
                groups = [first for first in fishing.age_groups[1:] if first <= age]
                return sum(self.shared[f"selectivity at age {a} from {period}"] for a in groups)

            first, last = self.settings.fbar_ages
            return level * np.exp(
                walked(age) - np.mean([walked(a) for a in range(first, last + 1)])
            )
        a50 = np.exp(
            self.p("log_a50", year=period) + self.states.get(("the age at 50% selection", year), 0)
        )
        if fishing.form == "gamma":
            width = np.exp(self.p("log_width"))
            return level * (age / a50) ** (a50 / width) * np.exp((a50 - age) / width)
        if fishing.form == "hybrid" and age > fishing.logistic_to_age:
            return level * np.exp(self.p("log_selectivity", age=age))
        rise = np.exp(-np.exp(self.p("log_slope")) * (age - a50))
        f = level / (1 + rise)
        if fishing.form == "exponential-logistic":
            dome = np.exp(self.p("log_dome"))
            f *= ((1 - dome) / dome * rise) ** dome / (1 - dome)
        if fishing.form == "double-logistic":
            f /= 1 + np.exp(np.exp(self.p("log_descent_slope")) * (age - fishing.descent_age))
        return f

    def z(self, year, age):
        return self.f(year, age) + self.m(year, age)

    def left(self, year, age, share=1):
        return self.n(year, age) * np.exp(-share * self.z(year, age))

    def catch(self, year, age):
        return (self.n(year, age) - self.left(year, age)) * self.f(year, age) / self.z(year, age)

    def ssb(self, year):
        stock = self.release.stock
        return sum(
            self.n(year, age)
            * self.value("stock_weight", year, age)
            * self.value("maturity", year, age)
            * np.exp(
                -stock.f_before_spawning * self.f(year, age)
                - stock.m_before_spawning * self.m(year, age)
            )
            for age in self.ages
        )

    def recruits(self, year):
        form = self.settings.recruitment.form
        if form == "random-walk":
            return self.n(year - 1, self.ages[0])
        if form == "mean":
            return np.exp(self.p("mean_log_recruits"))
        ssb = self.ssb(max(year - self.ages[0], self.years[0]))
        alpha, beta = np.exp(self.p("log_alpha")), np.exp(self.p("log_beta"))
        return alpha * ssb * (np.exp(-beta * ssb) if form == "ricker" else 1 / (1 + beta * ssb))

    def population(self, year):
        if year == self.years[0]:
            return 0
        expected = [self.recruits(year), *(self.left(year - 1, age) for age in self.ages[:-1])]
        expected[-1] += self.left(year - 1, self.ages[-1])
        sds = np.exp(
            [self.p("log_sd_recruitment")] + [self.p("log_sd_survival")] * len(self.ages[1:])
        )
        return norm.logpdf(
            np.log([self.n(year, a) for a in self.ages]), np.log(expected), sds
        ).sum()

    def _f_covariance(self):
        fishing = self.settings.fishing
        groups = fishing.age_groups
        sds = np.exp([self.p("log_sd_f", age=first_of(fishing.sd_groups, age)) for age in groups])
        rho = np.tanh(self.p("atanh_rho_f_age")) if fishing.correlation == "ar1" else 0
        places = np.arange(len(groups))
        correlation = rho ** np.abs(np.subtract.outer(places, places)) * 1.0
        for place in (groups.index(age) for age in fishing.independent_ages):
            correlation[place] = correlation[:, place] = places == place
        return correlation * np.outer(sds, sds)

    def fishing(self):
        fishing, total = self.settings.fishing, 0
        starts = [self.years[0], *fishing.breaks]
        for start in starts:
            years = [year for year in self.years if first_of(starts, year) == start]
            if fishing.form not in ("random-walk", "ar1"):
                steps = np.diff([self.states["F", year] for year in years])
                total += norm.logpdf(steps, 0, np.exp(self.p("log_sd_f"))).sum()
                continue
            log_f = np.log([[self.f(year, age) for age in fishing.age_groups] for year in years])
            if fishing.form == "random-walk":
                steps = np.diff(log_f, axis=0)
                total += multivariate_normal(cov=self._f_covariance()).logpdf(steps).sum()
                continue
            means = [
                self.p("mean_log_f", None, start, first_of(fishing.mean_groups, age))
                for age in fishing.age_groups
            ]
            in_time = np.tanh(self.p("atanh_rho_f_year")) ** np.abs(np.subtract.outer(years, years))
            covariance = np.kron(in_time, self._f_covariance())
            total += multivariate_normal(cov=covariance).logpdf((log_f - means).ravel())
        for step in self.shared.values():
            total += norm.logpdf(step, 0, np.exp(self.p("log_sd_selectivity")))
        for year in self.years if fishing.varying_a50 else []:
            total += norm.logpdf(
                self.states["the age at 50% selection", year], 0, np.exp(self.p("log_sd_a50"))
            )
        return total

    def _errors(self, source, what, survey, errors):
        if not errors:
            return 0
        ages = list(errors)
        sds = np.exp(
            [self.p(f"log_sd_{what}", survey, age=first_of(source.sd_groups, a)) for a in ages]
        )
        rho = np.tanh(self.p(f"atanh_rho_{what}", survey)) if source.correlation == "ar1" else 0.0
        return ar1_normal(list(errors.values()), sds, ages, rho)

    def catch_at_age(self, year):
        source = self.settings.catch
        seen = {a: c for a in self.fished if (c := self.value("catch", year, a)) is not None}
        if source.likelihood == "log-numbers":
            errors = {a: np.log(c / self.catch(year, a)) for a, c in seen.items() if c > 0}
            return self._errors(source, "catch", None, errors)

        def logits(catch):
            shares = np.array(catch) / sum(catch)
            conditional = [shares[a] / shares[a:].sum() for a in range(len(catch) - 1)]
            return np.array([np.log(pi / (1 - pi)) for pi in conditional])

        if not seen:
            return 0
        observed = logits([catch or source.zero_catch_thousands for catch in seen.values()])
        errors = observed - logits([self.catch(year, age) for age in seen])
        return self._errors(source, "catch", None, dict(zip(seen, errors, strict=False)))

    def landings(self, year):
        reported, given = self.value("landings", year), self.settings.landings
        if self.settings.catch.likelihood == "log-numbers" or reported is None:
            return 0
        predicted = sum(
            self.catch(year, a) * self.value("catch_weight", year, a) for a in self.fished
        )
        bounds = [self.value(f"landings_{side}", year) for side in ("lower", "upper")]
        for block in given.bounds:
            if block.years[0] <= year <= block.years[1]:
                bounds = [block.lower * reported, block.upper * reported]
        if bounds == [None, None]:
            return norm.logpdf(np.log(reported), np.log(predicted), given.sd)
        lower, upper = (
            open_end if bound is None else norm.cdf(np.log(bound / predicted) / given.sd)
            for bound, open_end in zip(bounds, (0, 1), strict=True)
        )
        return np.log(upper - lower)

    def log_q(self, name, age):
        survey = self.settings.surveys[name]
        if survey.q and age >= min(survey.q):
            return np.log(survey.q[first_of(survey.q, age)])
        link = survey.link
        if not link or not link.ages[0] <= age <= link.ages[1]:
            return self.p("log_q", name, age=first_of(survey.q_groups, age))
        pairs = [[self.value("index", y, age, s) for s in (name, link.survey)] for y in self.years]
        offsets = {
            "median": np.median([-np.log(other / own) for own, other in pairs if own and other]),
            "mean": np.log(np.divide(*np.mean([p for p in pairs if None not in p], axis=0))),
            "none": 0,
        }
        return self.log_q(link.survey, age) + offsets[link.offset]

    def index_at_age(self, name, survey, year):
        owner = survey.link.survey if survey.link and survey.link.same_errors else name
        ages = range(survey.ages[0], survey.ages[1] + 1)
        seen = {a: index for a in ages if (index := self.value("index", year, a, name)) is not None}
        effects = {
            a: self.states[f"the year effect of {name} at age {a}", year]
            for a in survey.year_effects or []
        }
        total, errors = 0, {}
        for age, index in seen.items():
            alive = self.left(year, age, self.value("survey_timing", year, survey=name))
            predicted = self.log_q(name, age) + np.log(alive)
            predicted += effects[first_of(effects, age)] if effects else 0
            if index > 0:
                errors[age] = np.log(index) - predicted
            elif survey.zeros == "censored":
                limit = survey.detection_limit[first_of(survey.detection_limit, age)]
                sd = np.exp(self.p("log_sd_index", owner, age=first_of(survey.sd_groups, age)))
                total += norm.logcdf((np.log(limit) - predicted) / sd)
        if effects and seen:
            sds = np.full(len(effects), np.exp(self.p("log_sd_year_effect", owner)))
            rho = np.tanh(self.p("atanh_rho_year_effect", owner)) if len(effects) > 1 else 0.0
            total += ar1_normal(list(effects.values()), sds, range(len(effects)), rho)
        return total + self._errors(survey, "index", owner, errors)

    def total_index(self, name, survey, year):
        if not (index := self.value("index", year, survey=name)):
            return 0
        timing, predicted = self.value("survey_timing", year, survey=name), 0
        for age in range(survey.ages[0], survey.ages[1] + 1):
            eggs = 1000 * self.value("maturity", year, age) * self.value("fecundity", year, age)
            each = eggs if survey.measures == "eggs" else self.value("stock_weight", year, age)
            predicted += each * self.left(year, age, timing)
        predicted = np.log(self.ssb(year) if survey.measures == "ssb" else predicted)
        sd = np.exp(self.p("log_sd_index", name))
        return norm.logpdf(np.log(index), self.p("log_q", name) + predicted, sd)

    def cost(self):
        total = self.fishing()
        for year in self.years:
            total += self.population(year) + self.catch_at_age(year) + self.landings(year)
            for name, survey in self.settings.surveys.items():
                if (
                    survey.use
                    and survey.years[0] <= year <= survey.years[1]
                    and year not in survey.exclude_years
                ):
                    part = self.index_at_age if survey.measures == "numbers" else self.total_index
                    total += part(name, survey, year)
        return -total
