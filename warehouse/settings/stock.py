"""The settings of a stock file, and storing and looking up a loaded stock."""

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from warehouse.errors import OtolithError, listed, suggest
from warehouse.readers.numbers import code_key
from warehouse.settings.advice import Advice
from warehouse.settings.condition import MonthlyCondition
from warehouse.settings.fishery import Landings
from warehouse.settings.meshes import MeshTargets
from warehouse.settings.samples import (
    CatchAtAge,
    Conversions,
    Groups,
    LengthWeight,
    Maturity,
    StageRules,
    Standardisation,
    WeightAtAge,
)
from warehouse.settings.spawning_season import SpawningSeason
from warehouse.settings.surveys import Species, Survey
from warehouse.settings.tags import Tagging
from warehouse.settings.toml_files import (
    AgeKey,
    AgeRange,
    Factor,
    Mortality,
    Name,
    Positive,
    Section,
    Share,
)
from warehouse.store.sql import Connection, insert, records

WHOLE_STOCK = "all"
Derivable = Literal[
    "landings",
    "discards",
    "landed_fraction",
    "landed_weight",
    "discard_weight",
    "catch",
    "catch_weight",
    "catch_log_sd",
    "catch_weight_log_sd",
    "stock_weight",
    "stock_weight_log_sd",
    "maturity",
    "maturity_logit_sd",
    "condition",
    "condition_log_sd",
    "cohort_strength",
    "index",
    "index_numbers",
    "index_weight",
    "index_log_sd",
    "index_weight_log_sd",
    "daily_eggs_per_m2",
    "daily_eggs_per_m2_log_sd",
    "relative_selectivity",
]


# One share for the whole stock, or a table with each component's.
ShareByComponent = Annotated[
    Annotated[Share, Tag("one share")] | Annotated[dict[Name, Share], Tag("by component")],
    Discriminator(lambda value: "by component" if isinstance(value, dict) else "one share"),
]


def _distinct(names: list[str]) -> list[str]:
    if len({name.casefold() for name in names}) < len(names):
        raise ValueError("a name stands twice")
    return names


class Checks(Section):
    """Thresholds of the findings. The dbt model `stg_stocks` holds the defaults."""

    sum_of_products_tolerance: Positive | None = None
    weight_outlier_factor: Factor | None = None
    length_weight_factor: Factor | None = None
    least_aged_fish: Annotated[int, Field(strict=True, ge=0, le=10**6)] | None = None
    most_borrowed_share: Share | None = None


class AgeChoice(Section):
    """The ages that a catch curve or an index is made from."""

    ages: AgeRange | None = None


class CurveSelectivity(Section):
    """The selectivity at age that the catch curves of a survey, or of the catch, are divided by."""

    survey: Name | None = None
    component: Name | None = None
    at_age: Annotated[dict[AgeKey, Positive], Field(min_length=1)]

    @field_validator("at_age")
    @classmethod
    def _no_gap(cls, at_age: dict[int, float]) -> dict[int, float]:
        if len(at_age) != max(at_age) - min(at_age) + 1:
            raise ValueError("give every age from the first to the last")
        return at_age


class CatchCurves(AgeChoice):
    """The ages of the catch curves, and the selectivities that correct them."""

    selectivity: list[CurveSelectivity] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _from_ages_alone(cls, given: object) -> object:
        return given.model_dump(exclude_unset=True) if type(given) is AgeChoice else given

    @model_validator(mode="after")
    def _one_each(self) -> Self:
        sources = {(code_key(each.survey or ""), each.component) for each in self.selectivity}
        if len(sources) < len(self.selectivity):
            raise ValueError("two selectivities are for the same survey and component")
        return self


class Stock(Section):
    """A stock file."""

    stock: Name
    ages: AgeRange
    species: Species = Field(default_factory=list)
    components: Annotated[list[Name], AfterValidator(_distinct)] = Field(
        default_factory=lambda: [WHOLE_STOCK], min_length=1
    )
    natural_mortality: Mortality | list[Mortality] | None = None
    f_before_spawning: ShareByComponent = 0.0
    m_before_spawning: ShareByComponent = 0.0
    surveys: dict[Name, Survey] = Field(default_factory=dict)
    prefer: dict[Derivable, Literal["loaded", "derived"]] = Field(default_factory=dict)
    checks: Checks = Checks()
    catch_curves: CatchCurves = CatchCurves()
    cohort_strength: AgeChoice = AgeChoice()
    groups: Groups = Groups()
    landings: Landings = Landings()
    conversions: Conversions = Conversions()
    length_weight: LengthWeight = LengthWeight()
    catch_at_age: CatchAtAge = CatchAtAge()
    maturity: Maturity = Maturity()
    component_by_stage: StageRules = Field(default_factory=list)
    weight_at_age: WeightAtAge = WeightAtAge()
    condition: AgeChoice = AgeChoice()
    monthly_condition: MonthlyCondition | None = None
    standardisation: Standardisation = Standardisation()
    mesh_selectivity: MeshTargets = MeshTargets()
    spawning_season: SpawningSeason | None = None
    tagging: Tagging = Tagging()
    advice: Advice = Advice()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = self.ages[1] - self.ages[0] + 1
        if isinstance(self.natural_mortality, list) and len(self.natural_mortality) != count:
            raise ValueError(f"natural_mortality takes one number, or a list of {count} by age")
        _distinct(list(self.surveys))
        targets = self.mesh_selectivity.targets()
        if any(t.ages and (t.ages[0] < self.ages[0] or t.ages[1] > self.ages[1]) for t in targets):
            raise ValueError("the ages under mesh_selectivity must lie within the stock's")
        named = [name for target in targets for name in target.areas]
        named += [rule.component for rule in self.component_by_stage]
        named += [x.component for x in self.catch_curves.selectivity if x.component]
        sections = (self.maturity, self.standardisation, self.advice)
        for name in {*(name for section in sections for name in section.components), *named}:
            if name not in self.components:
                hint = suggest(name, self.components)
                raise ValueError(
                    f"there are settings for '{name}', which is no component. {hint[:-1]}"
                )
        ogives = self.maturity.immature_stages or ()
        staged = {code_key(x.strip()) for rule in self.component_by_stage for x in rule.stages}
        for stage in (stage for stage in ogives if code_key(stage.strip()) in staged):
            raise ValueError(
                f"component_by_stage is for mature fish, and stage {stage} is immature"
            )
        if len(self.components) == 1 and self.advice.components:
            raise ValueError("a stock of one component has its advice under [advice] itself")
        return self

    @field_validator("f_before_spawning", "m_before_spawning")
    @classmethod
    def _names_every_component(cls, shares: object, info: ValidationInfo) -> object:
        if isinstance(shares, dict) and (components := info.data.get("components")):
            for name in sorted(shares.keys() - {*components, WHOLE_STOCK}):
                raise ValueError(f"'{name}' is no component. {suggest(name, components)[:-1]}")
            if lacking := [name for name in components if name not in shares]:
                raise ValueError(
                    f"give every component a share; there is none for {listed(lacking)}"
                )
        return shares

    def rate(self, quantity: str, component: str) -> float | list[float] | None:
        """A component's natural mortality, or its share of F or M before spawning, if it has one.

        The whole stock has no share if its components' differ, unless it is given one as `all`.
        """
        setting: float | list[float] | dict[str, float] | None = getattr(self, quantity)
        if not isinstance(setting, dict):
            return setting
        shares = set(setting.values())
        return setting.get(component, shares.pop() if len(shares) == 1 else None)

    def as_written(self) -> str:
        """The settings that the file gives, as JSON. Defaults are applied where they are used."""
        return self.model_dump_json(exclude_unset=True)


def insert_stock(con: Connection, stock: Stock, text: str, load_id: int) -> None:
    """Store a stock's settings, and the text that gave them, under a load's number."""
    insert(
        con,
        "raw.stocks",
        load_id=load_id,
        source_line=1,
        source_column=0,
        stock=stock.stock,
        settings=stock.as_written(),
        text=text,
    )


def loaded_stocks(con: Connection) -> dict[str, Stock]:
    """Every stock that has a live stock file, by name."""
    rows = records(
        con,
        """select settings from raw.stocks anti join meta.retractions using (load_id)
           where superseded_by is null order by stock""",
    )
    stocks = (Stock.model_validate_json(row["settings"]) for row in rows)
    return {stock.stock: stock for stock in stocks}


def find_stock(con: Connection, name: str | None) -> Stock:
    """A loaded stock by name. With no name, the only one there is."""
    stocks = loaded_stocks(con)
    if not stocks:
        raise OtolithError("No stock is loaded. Run `otolith load stock FILE.toml` first.")
    if name is None:
        if len(stocks) > 1:
            raise OtolithError(f"Name the stock with --stock: {listed(stocks)}.")
        return next(iter(stocks.values()))
    if name not in stocks:
        raise OtolithError(
            f"No stock file is loaded for '{name}'. {suggest(name, stocks)} "
            "`otolith load stock FILE.toml` adds a stock."
        )
    return stocks[name]
