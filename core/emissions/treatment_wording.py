"""Treatments in words: their names, and the life and upkeep that a claim for them assumes."""

from ..settings.emission_settings import MitigationSettings
from .treatments import NONE, efficiency_when_new_pct, end_of_life_pct, kind_of, mean_over_life_pct

_LABELS = {
    NONE: "no treatment",
    "flyash": "fly ash",
    "chemical": "chemical suppressant",
    "watering": "watering twice a day",
    "watering_often": "watering more than twice a day",
    "speed_limit": "a speed limit",
    "custom": "a stated efficiency",
}
_UPKEEP_BY_NAME = {
    "watering": "the roads are watered twice on every dry day",
    "watering_often": "the roads are watered more than twice on every dry day",
}
_UPKEEP_BY_KIND = {
    "paving": "the pavement is kept in repair, and as clean as its silt loading says",
    "speed limit": "drivers keep to the limit",
    "sweeping": "the sweeping and the cut in sand are kept up",
}


def treatment_label(name: str) -> str:
    """What a sentence calls a treatment: "fly ash" for `flyash`."""
    return _LABELS.get(name, name.replace("_", " "))


def describe_upkeep(name: str, settings: MitigationSettings) -> str:
    """How long a treatment lasts, how it wears, and what must be done for the dust avoided to be real."""
    label = treatment_label(name)
    upkeep = _UPKEEP_BY_NAME.get(name) or _UPKEEP_BY_KIND.get(kind_of(name, settings))
    life_years = settings.treatments[name].life_years
    new_pct = efficiency_when_new_pct(name, settings)

    sentences = []
    wears = False
    if new_pct is not None:
        end_pct = end_of_life_pct(name, new_pct, settings)
        wears = end_pct < new_pct
        if wears:
            sentences.append(
                f"The efficiency of {label} falls from {new_pct:g} % when new to {end_pct:g} % at the end of its life, "
                f"and the mean of {mean_over_life_pct(name, new_pct, settings):g} % is used."
            )
        else:
            sentences.append(f"The efficiency of {label} is taken to stay at {new_pct:g} %, with no loss from wear.")
    if upkeep:
        sentences.append(f"The claim for {label} assumes that {upkeep}.")
    if life_years is not None:
        sentences.append(f"It must be renewed {_every(life_years)}.")
    elif wears or not upkeep:
        sentences.append(
            "Its life was not given, so the claim assumes that it is renewed often enough to achieve that."
        )
    return " ".join(sentences)


def _every(years: float) -> str:
    if years == 1:
        return "every year"
    if years > 1:
        return f"every {years:g} years"
    if years * 12 >= 2:
        return f"every {years * 12:.2g} months"
    return f"every {years * 365:.2g} days"
