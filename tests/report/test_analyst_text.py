"""What the analyst writes is theirs: never invented, never lost."""

import pytest
from report.helpers import first_page, page, run, study, word_paragraphs, words

import roaddust
from roaddust import Journal

pytestmark = pytest.mark.usefixtures("blank_pictures")


def test_what_is_not_written_is_a_visible_gap(tmp_path):
    outcome = study(tmp_path, {"report.purpose": "One.\n\nTwo,\nstill two.", "report.client": "A client"})
    assert outcome.data["unwritten"] == ["Prepared by", "Reviewed by", "The site's setting", "Upkeep", "Conclusions"]
    assert page(tmp_path).count('<p class="gap">[For the analyst to write.') == 3
    assert first_page(tmp_path).count("[to be given]") == 2
    paragraphs = word_paragraphs(tmp_path)
    assert paragraphs[paragraphs.index("One.") + 1] == "Two,still two."
    assert sum(text.startswith("[For the analyst to write.") for text in paragraphs) == 3


def test_the_text_survives_new_reports_and_runs_until_it_is_changed(tmp_path):
    run(tmp_path, {"report.client": "First client"})
    roaddust.report(tmp_path, overrides={"report.client": "Second client", "report.conclusions": "Treat it all."})
    assert roaddust.report(tmp_path).data["warnings"] == []
    assert "Second client" in words(tmp_path) and "Treat it all." in words(tmp_path)

    run(tmp_path, {"report.client": "Third client", "emissions.silt_pct": 4})
    (warning,) = roaddust.report(tmp_path).data["warnings"]
    assert "its conclusions have not" in warning
    assert "Third client" in words(tmp_path) and "Treat it all." in words(tmp_path)
    assert "Conclusions" in roaddust.report(tmp_path, overrides={"report.conclusions": ""}).data["unwritten"]


def test_a_word_file_that_was_edited_in_place_is_kept(tmp_path):
    study(tmp_path)
    edited = (tmp_path / "report.docx").read_bytes() + b"a day's work"
    (tmp_path / "report.docx").write_bytes(edited)
    journal = Journal()
    roaddust.report(tmp_path, journal=journal)
    (copy,) = tmp_path.glob("report edited *")
    assert copy.read_bytes() == edited and copy.name in journal.warnings[0]
    assert not (tmp_path / "report.docx").read_bytes().endswith(b"a day's work")
