"""A dialog that shows a table's first rows as they are understood, and lets the user say what its columns are."""

from operator import attrgetter
from typing import Any

from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core.commands.queries.table_preview import Choice, Question, TablePreview
from ...core.commands.queries.table_queries import TABLE_SETTINGS, preview_table
from ...core.files.crs import location_of
from ...core.journal import Journal
from ...core.settings import Settings
from ...core.study.study_file import with_changes
from ..qt import tr
from ..session.session import Session
from ..session.tasks import Job
from ..setting_text import in_the_dock_s_words
from .page import caption, combo, dialog_buttons, label, open_dialog, scrolled, tint

_QUESTIONS_WIDTH_DIGITS = 66


def table_of(key: str) -> str | None:
    """The setting that names the table which `key` names, or maps the columns of."""
    for file_key, keys in TABLE_SETTINGS.items():
        if key == file_key or (key in keys and isinstance(_default(key), dict)):
            return file_key
    return None


def show_columns(session: Session, file_key: str, parent: QWidget) -> None:
    """Open the dialog for the table that the setting `file_key` names."""
    if not session.ready():
        return
    if attrgetter(file_key)(session.settings) is None:
        session.notify(tr("Choose the file first, in {}.").format(file_key))
        return
    open_dialog(ColumnsDialog(session, file_key, parent))


class ColumnsDialog(QDialog):
    """Each answer reads the table again. Nothing changes in the study until the answers are accepted."""

    def __init__(self, session: Session, file_key: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session = session
        self.file_key = file_key
        self.answers: dict[str, Any] = {key: attrgetter(key)(session.settings) for key in TABLE_SETTINGS[file_key]}
        self.boxes: dict[tuple[str, str], QComboBox] = {}  # by setting and entry
        self._job: Job | None = None
        self.setWindowTitle(tr("How {} is read").format(attrgetter(file_key)(session.settings).name))

        self.written = _rows_table()
        self.understood = _rows_table()
        self.verdict = label()
        self.warnings = QPlainTextEdit(readOnly=True)
        self.warnings.setMaximumHeight(4 * self.fontMetrics().lineSpacing() + 12)
        self.warnings.hide()
        self.questions = scrolled(QWidget())
        self.questions.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _QUESTIONS_WIDTH_DIGITS)
        self.buttons = dialog_buttons(self, tr("Use"), self._forget_answers)

        rows = QVBoxLayout()
        for title, table in ((tr("In the file"), self.written), (tr("As it is understood"), self.understood)):
            rows.addWidget(caption(title))
            rows.addWidget(table, 1)
        sides = QHBoxLayout()
        sides.addWidget(self.questions)
        sides.addLayout(rows, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(sides, 1)
        for widget in (self.verdict, self.warnings, self.buttons):
            layout.addWidget(widget)
        self.resize(1120, 600)
        session.study_changed.connect(self.reject)
        self._read()

    def accept(self) -> None:
        if self.session.set(self.answers):
            super().accept()

    def done(self, result: int) -> None:
        self._stop_reading()
        super().done(result)

    def _read(self) -> None:
        self._stop_reading()
        self._say(tr("Reading…"), "info")
        file_key = self.file_key
        settings = self.session.settings
        answers = dict(self.answers)
        grid = self.session.inventory.grid if self.session.inventory else None

        def work(journal: Journal) -> TablePreview:
            location = location_of(grid) if grid else None
            return preview_table(file_key, with_changes(settings, answers), location, journal)

        def show(preview: TablePreview) -> None:
            if self._job is job:  # and not an earlier reading, or one whose dialog has closed
                self._job = None
                self._show(preview)

        def fail(error: BaseException) -> None:
            if self._job is job:
                self._job = None
                self._say(tr("The table could not be read."), "error")
                self.session.fail(error)

        job = self.session.tasks.start(tr("Reading the table"), work, show, fail, quiet=True)
        self._job = job

    def _stop_reading(self) -> None:
        if self._job is not None:
            self._job.cancel()
            self._job = None

    def _show(self, preview: TablePreview) -> None:
        _fill(self.written, preview.written)
        _fill(self.understood, preview.understood)
        self._ask(preview.questions)
        if preview.refusal:
            self._say(preview.refusal, "error")
        else:
            self._say(preview.summary, "success")
        self.warnings.setPlainText(in_the_dock_s_words("\n".join(preview.warnings)))
        self.warnings.setVisible(bool(preview.warnings))

    def _say(self, text: str, level: str) -> None:
        self.verdict.setText(in_the_dock_s_words(text))
        self.verdict.setStyleSheet(tint(level) + "padding: 4px;")

    def _ask(self, questions: list[Question]) -> None:
        """Lay the questions out afresh, with the keyboard and the scroll bar where they were."""
        focused = [key for key, box in self.boxes.items() if box.hasFocus()]
        scrolled_to = self.questions.verticalScrollBar().value()
        self.boxes = {}
        sheet = QWidget()
        grid = QGridLayout(sheet)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(3)
        if questions:
            grid.addWidget(caption(tr("Column")), 0, 1)
            grid.addWidget(caption(tr("Unit or meaning")), 0, 2)
        for row, question in enumerate(questions, 1):
            grid.addWidget(caption(tr(question.label)), row, 0)
            if question.column:
                grid.addWidget(self._box(question.column, question.label), row, 1)
            if question.unit:
                first_column = 2 if question.column else 1
                grid.addWidget(self._box(question.unit, question.label), row, first_column, 1, 3 - first_column)
        grid.setRowStretch(len(questions) + 1, 1)
        self.questions.takeWidget().deleteLater()
        self.questions.setWidget(sheet)
        self.questions.verticalScrollBar().setValue(scrolled_to)
        if focused and focused[0] in self.boxes:
            self.boxes[focused[0]].setFocus()

    def _box(self, choice: Choice, name: str) -> QComboBox:
        answer = self._answer(choice)
        unanswered = tr("Automatic") if answer else tr(choice.unanswered)
        options = {"": unanswered, **choice.options}
        options.setdefault(answer, answer)  # one that was typed into a settings file
        box = combo(options, unanswered)
        box.setAccessibleName(tr(name))
        box.setCurrentIndex(box.findData(answer))
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.activated.connect(lambda: self._take(choice, box.currentData()))
        self.boxes[choice.key, choice.entry] = box
        return box

    def _answer(self, choice: Choice) -> str:
        """What the user has said, or ""."""
        given = self.answers[choice.key]
        if choice.entry:
            return given.get(choice.entry, "")
        return "" if given == _default(choice.key) else given

    def _take(self, choice: Choice, value: str) -> None:
        if choice.entry:
            entries = {**self.answers[choice.key], choice.entry: value}
            self.answers[choice.key] = {entry: said for entry, said in entries.items() if said}
        else:
            self.answers[choice.key] = value or _default(choice.key)
        self._read()

    def _forget_answers(self) -> None:
        self.answers = {key: _default(key) for key in self.answers}
        self._read()


def _default(key: str) -> Any:
    return attrgetter(key)(Settings())


def _rows_table() -> QTableWidget:
    table = QTableWidget()
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
    table.setTabKeyNavigation(False)
    table.setAlternatingRowColors(True)
    table.setWordWrap(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().lineSpacing() + 5)
    return table


def _fill(table: QTableWidget, texts: list[list[str]]) -> None:
    """`texts` has the headers as its first row."""
    headers, *rows = texts or [[]]
    table.clear()
    table.setColumnCount(len(headers))
    table.setRowCount(len(rows))
    table.setHorizontalHeaderLabels(headers)
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            table.setItem(row, column, QTableWidgetItem(text))
    table.resizeColumnsToContents()
