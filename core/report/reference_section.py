"""The publications that this study rests on."""

from collections.abc import Iterator

from ..documents.blocks import Block, Bullets, Heading
from .current_results import Study
from .method_section import uses_paved_equation

_METHOD = (
    "Air Resource Management (2025). Method statement: air quality benefit of the Eskom unpaved roads offset "
    "interventions in Sharpeville. 9 April 2025.",
    "US EPA (2006). Compilation of Air Pollutant Emission Factors (AP-42), 5th edition, volume 1, section 13.2.2: "
    "Unpaved roads. As given in the method statement.",
)
_FRAMEWORK = (
    "Department of Environmental Affairs (2014). Code of Practice for Air Dispersion Modelling in Air Quality "
    "Management in South Africa. Government Gazette 37804, 11 July 2014. Its text was not consulted.",
    "Department of Environmental Affairs (2016). Air Quality Offsets Guideline. Government Gazette 39833, 18 March "
    "2016. Its text was not consulted.",
)
_SITE_SOURCES = (
    "Environmental Alliances (2007). Dust dispersion modelling for Pilbara Iron Dampier Port expansion to 145 Mtpa "
    "(Phase B): development of dust emissions estimates."
)
_PAVING = "Imperial County Rule 214.2 (2017). Paving unpaved public roads emission reduction credits."
_TRACER_STUDY = "Barad (1958). Project Prairie Grass. US Air Force. Its measurements, from a later transcription."


def references(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    timing = inventory.settings.time
    cited = [*_METHOD, *_FRAMEWORK]
    if "site" in inventory.layers or "dampier" in (timing.hours_preset, timing.day_night_preset):
        cited.append(_SITE_SOURCES)
    if "credits" in study.others or uses_paved_equation(inventory):
        cited.append(_PAVING)
    if study.air:
        cited.append(_TRACER_STUDY)
    for result in study.air:
        if result.summary["period"]:
            cited += [f"{limit['source']}." for limit in result.summary["limits"] if limit["source"]]
    yield Heading("References")
    yield Bullets(sorted(set(cited)))
