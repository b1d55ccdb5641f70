"""What a method says of itself, and the works that it rests on."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .facts import Facts


class Account(NamedTuple):
    sentences: Sequence[str]  # on what was done; the empty ones are dropped
    estimates: Sequence[tuple[str, ...]] = ()  # the words for a field, its name, and its limits'
    sources: Sequence[str] = ()


Writer = Callable[[Facts], Account]

BERGHAUS = "Berghaus and Bücher (2018), The Annals of Statistics 46"
COLES = "Coles (2001), An Introduction to Statistical Modeling of Extreme Values"
DAVIS = "Davis and Mikosch (2009), Bernoulli 15"
DONGES = "Donges and others (2016), The European Physical Journal Special Topics 225"
FARANDA = "Faranda, Messori and Yiou (2017), Scientific Reports 7"
FERRO = "Ferro and Segers (2003), Journal of the Royal Statistical Society B 65"
HOBDAY = "Hobday and others (2016), Progress in Oceanography 141"
HOLESOVSKY = "Holešovský and Fusek (2020), Extremes 23"
HOSKING = "Hosking and Wallis (1997), Regional Frequency Analysis"
HSING = "Hsing (1991), Stochastic Processes and their Applications 37"
NORTHROP = "Northrop (2015), Extremes 18"
ROBERT = "Robert, Segers and Ferro (2009), Electronic Journal of Statistics 3"
SMITH = "Smith and Weissman (1994), Journal of the Royal Statistical Society B 56"
SUVEGES = "Süveges (2007), Extremes 10"
SUVEGES_DAVISON = "Süveges and Davison (2010), The Annals of Applied Statistics 4"


def cited(sources: Iterable[str]) -> str:
    works = "; ".join(dict.fromkeys(sources))
    return f"Cite the software, and {works}." if works else "Cite the software."
