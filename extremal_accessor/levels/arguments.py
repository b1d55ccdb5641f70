"""The arguments of a return level: what the result records of them, and what they ask."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..engine.chunks import Values
from ..jobs.sweep import Sweep
from ..records.covariates import argument_name
from ..records.regions import region_text
from ..tails.likelihood import PRIOR_SD
from .covariate_table import Named
from .duration_arguments import DurationArguments
from .options import Options, peaks_per_year
from .questions import Question
from .yearly_statistics import YearlyStatistic

SHARE = "observed_share"


@dataclass(frozen=True, kw_only=True)
class LevelArguments(Sweep):
    """Among the `arguments`, a `fit` of None is left to the record."""

    question: type[Question]
    covariates: Named = dataclasses.field(default_factory=dict)
    region: Any = None
    statistic: YearlyStatistic | None = None  # if the data is one
    durations: DurationArguments = dataclasses.field(default_factory=DurationArguments)

    def settings(self) -> Mapping[str, object]:
        durations = {"duration": self.durations.duration, "aggregate": self.durations.aggregate}
        settings = {**self.arguments, **durations}
        if self.covariates:
            names = [_title(name, x) for name, x in self.covariates.items()]
            is_year = names == ["year"] and isinstance(next(iter(self.covariates.values())), str)
            settings["covariate"] = "year" if is_year else "labelled"
            settings["covariate_name"] = ", ".join(names) or None
        if self.statistic is not None:
            settings["yearly_statistic"] = "lengths" if self.statistic.whole_numbers else "sizes"
        if "period" in settings:
            rates = [peaks_per_year(period) for period in np.ravel(settings["period"]).tolist()]
            settings["peaks_per_year"] = rates if len({*rates}) > 1 else rates[0]
        if self.region is not None:
            settings["region"] = region_text(self.region)
        interval = self._options(settings).interval_used
        prior = self._prior() if interval == "posterior" else None
        return settings | {"interval": interval, "prior": prior}

    @property
    def labelled(self) -> dict[str, Any]:
        by_duration = {
            self.durations.name_of(name, number): x
            for name, given in self.durations.varying.items()
            for number, x in enumerate(given)
        }
        covariates = {argument_name(name): x for name, x in self.covariates.items()}
        share = {} if self.observed_share is None else {SHARE: self.observed_share}
        return super().labelled | covariates | by_duration | share

    def with_labelled(self, change: Callable[[str, Any], object]) -> Self:
        covariates = {k: change(argument_name(k), x) for k, x in self.covariates.items()}
        varying = {
            name: [change(self.durations.name_of(name, k), x) for k, x in enumerate(given)]
            for name, given in self.durations.varying.items()
        }
        durations = replace(self.durations, varying=varying)
        statistic = self.statistic
        if statistic is not None and self.observed_share is not None:
            statistic = statistic._replace(observed_share=change(SHARE, self.observed_share))
        changed = super().with_labelled(change)
        return replace(changed, covariates=covariates, durations=durations, statistic=statistic)

    @property
    def observed_share(self) -> Any:
        return None if self.statistic is None else self.statistic.observed_share

    def _prior(self) -> str:
        shape = f"normal in ξ with mean 0 and standard deviation {PRIOR_SD}"
        if self.region is not None:
            shape = "normal in ξ, as the other cells of the region give it"
        elif "shape" in self.inputs:
            shape = "normal in ξ, as given" if "shape_se" in self.inputs else "with ξ fixed"
        return f"flat in log σ and log λ, and {shape}"

    def _options(self, chosen: Mapping[str, Any]) -> Options:
        is_open = chosen["quantile"] is None and "threshold" not in self.inputs
        names = {field.name for field in dataclasses.fields(Options)} & chosen.keys()
        return Options(
            **{name: chosen[name] for name in names},
            multiplicative=chosen["effect"] == "scale",
            chooses_threshold=is_open and chosen["fit"] != "maxima",
            is_statistic=self.statistic is not None,
            whole_numbers=self.statistic is not None and self.statistic.whole_numbers,
            has_shape="shape" in self.inputs or self.region is not None,
        )

    def question_for(self, chosen: Mapping[str, Any]) -> Question:
        """Take one value of each argument."""
        climates = {
            name: tuple(_value(chosen, name, covariate) for covariate in self.covariates)
            for name in ("at", "reference")
        }
        options = replace(
            self._options(chosen), peaks_per_year=peaks_per_year(chosen.get("period"))
        )
        known = {**chosen, **climates, "options": options}
        names = {field.name for field in dataclasses.fields(self.question)} & known.keys()
        return self.question(**{name: known[name] for name in names})


def _value(chosen: Mapping[str, Any], argument: str, covariate: str | None) -> float:
    given = chosen.get(f"{argument}_{covariate}", chosen.get(argument))
    return np.nan if given is None else given


def _title(name: str | None, covariate: Values) -> str:
    label = covariate if isinstance(covariate, str) else getattr(covariate, "name", None)
    is_named = (
        name is not None or isinstance(covariate, str | pd.Series) or hasattr(covariate, "dims")
    )
    return str(name or label or "") if is_named else ""
