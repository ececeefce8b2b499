"""One size from several sources, by the method that the caller names."""

from dataclasses import replace
from typing import TYPE_CHECKING

from popsize.results import Estimate, Finding, InputError, choose, warnings_first
from popsize.seeds import Rng
from popsize.sources import loglinear, terms
from popsize.sources.chapman import chapman
from popsize.sources.comparison import checked_seed
from popsize.sources.graphs import graphical
from popsize.sources.histories import Histories, empty_sources, possible_traits, repeated_histories
from popsize.sources.latent import latent_class
from popsize.sources.recommended import IF_RIVALS, recommend

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("recommended", "chapman", "loglinear", "graphical", "latent_class")
_TWO_SOURCES = Finding(
    "two_sources",
    "Two sources show nothing of how they depend on each other, so this size rests on the method's assumptions. "
    + IF_RIVALS,
    "Use the recommended size, whose interval allows for dependence, or add a third source.",
)


def recapture(
    histories: "pd.DataFrame | Histories",
    method: str = "recommended",
    *,
    model: str | None = None,
    criterion: str | None = None,
    heterogeneity: str | None = None,
    confidence_level: float | None = 0.95,
    rng: Rng = None,
) -> Estimate:
    """Estimate the size of a population from the overlaps of two to eight sources.

    Parameters
    ----------
    histories : DataFrame
        A column of 0 and 1 for each source, and the number of people in `count`. Without `count`, each row is a person.
    method : {"recommended", "chapman", "loglinear", "graphical", "latent_class"}
        Only the recommended interval allows for dependence that the table cannot show. Chapman's is for two sources.
    model : str, optional
        A log-linear model, such as "a*b + c", in which sources a and b depend on each other.
    criterion : {"aic", "bic"}, optional
        How to choose a log-linear model. It is AIC when neither `model` nor `heterogeneity` is given.
    heterogeneity : {"chao", "darroch"}, optional
        Terms for people who differ in how easily they are found, added to `model` or to the main effects.
    confidence_level : float or None
        The level of the interval. None skips it.
    rng : int or Generator, optional
        The seed of the latent classes. The other methods give the same answer every time.

    Returns
    -------
    Estimate
        The size with its interval. Read its `findings`.

    Raises
    ------
    InputError
        If the table or an option needs mending.
    NotEstimable
        If the method has no size for this table.

    Examples
    --------
    >>> import pandas as pd, popsize
    >>> table = pd.DataFrame({"clinic": [1, 0, 1], "outreach": [0, 1, 1], "count": [150, 250, 50]})
    >>> popsize.recapture(table, method="chapman")
    <Estimate chapman: 1,185 (95% interval 972 to 1,486)>
    """
    choose("method", method, METHODS, "method")
    _check_loglinear_options(method, model, criterion, heterogeneity)
    seed = checked_seed(confidence_level, rng)
    table = Histories.of(histories)
    estimate = _by_method(table, method, model, criterion, heterogeneity, confidence_level, seed)
    findings = [*empty_sources(table), *estimate.findings]
    if not isinstance(histories, Histories):  # nobody has said that every column is a source, or looked at the rows
        findings = [*possible_traits(table), *repeated_histories(histories), *findings]
    if method != "recommended" and table.informative().sources == 2:
        findings.append(_TWO_SOURCES)
    return replace(estimate, findings=warnings_first(findings))


def _by_method(
    table: Histories,
    method: str,
    model: str | None,
    criterion: str | None,
    heterogeneity: str | None,
    confidence_level: float | None,
    seed: int,
) -> Estimate:
    if method == "recommended":
        return recommend(table, confidence_level).estimate
    if method == "graphical":
        return graphical(table, confidence_level)
    if method == "latent_class":
        return latent_class(table, confidence_level, seed)
    if method == "chapman":
        if table.sources > 2:
            raise InputError(
                f"Chapman's estimate is for two sources, and the table has {table.sources}. Keep only two of them, and "
                "the rows that are in either.",
                option="method",
            )
        return chapman(table, confidence_level)
    if model is None and heterogeneity is None:
        return loglinear.best_model(table, criterion or "aic", confidence_level)
    named = terms.INDEPENDENCE if model is None else terms.model_of(model, table.names)
    return loglinear.named_model(table, named, heterogeneity, confidence_level)


def _check_loglinear_options(method: str, model: str | None, criterion: str | None, heterogeneity: str | None) -> None:
    options = {"model": model, "heterogeneity": heterogeneity, "criterion": criterion}
    given = [option for option, value in options.items() if value is not None]
    if given and method != "loglinear":
        raise InputError(f"Only the method 'loglinear' takes a {given[0]}.", option=given[0])
    if model is not None and not isinstance(model, str):
        raise InputError(f"The model is {model!r}. Write it as text, like 'a*b + c'.", option="model")
    if criterion is not None:
        choose("criterion", criterion, loglinear.CRITERIA, "criterion")
        if len(given) > 1:
            raise InputError(f"A criterion chooses the model. Give it or a {given[0]}, not both.", option="criterion")
    if heterogeneity is not None:
        choose("heterogeneity", heterogeneity, loglinear.HETEROGENEITIES, "heterogeneity")
