"""A widget for each kind of setting, with one way to show a value, to read it, and to hear of a change."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from PyQt5 import QtWidgets
from PyQt5.QtCore import QEvent, Qt, pyqtSignal
from PyQt5.QtGui import QColor

from acquisition.errors import SpellerError
from speller.conversation.phrases import Urgency
from speller.language.lexicon.frequencies import languages
from speller.language.translations import for_translation as N_
from speller.outputs.voice.voices import VOICES
from speller.store.settings import DECLARATIONS, Declaration, Input, Settings
from speller.ui.carer.language import tr
from speller.ui.carer.widgets import button, line_edit, row, text_box
from speller.ui.person.own_input import PRESSES, switch_name

_NO_CALL_KEY = "classic"
_KEYS = {
    "space": N_("Space"),
    "return": N_("Return"),
    "mouse left": N_("Mouse left"),
    "mouse right": N_("Mouse right"),
    "mouse middle": N_("Mouse middle"),
}
_LANGUAGES = {
    "ar": N_("Arabic"), "bg": N_("Bulgarian"), "bn": N_("Bengali"), "ca": N_("Catalan"), "cs": N_("Czech"),
    "da": N_("Danish"), "de": N_("German"), "el": N_("Greek"), "en": N_("English"), "es": N_("Spanish"),
    "fa": N_("Persian"), "fi": N_("Finnish"), "fil": N_("Filipino"), "fr": N_("French"), "he": N_("Hebrew"),
    "hi": N_("Hindi"), "hu": N_("Hungarian"), "id": N_("Indonesian"), "is": N_("Icelandic"), "it": N_("Italian"),
    "ja": N_("Japanese"), "ko": N_("Korean"), "lt": N_("Lithuanian"), "lv": N_("Latvian"), "mk": N_("Macedonian"),
    "ms": N_("Malay"), "nb": N_("Norwegian Bokmal"), "nl": N_("Dutch"), "pl": N_("Polish"), "pt": N_("Portuguese"),
    "ro": N_("Romanian"), "ru": N_("Russian"), "sh": N_("Serbo-Croatian"), "sk": N_("Slovak"), "sl": N_("Slovenian"),
    "sv": N_("Swedish"), "ta": N_("Tamil"), "tr": N_("Turkish"), "uk": N_("Ukrainian"), "ur": N_("Urdu"),
    "vi": N_("Vietnamese"), "zh": N_("Chinese"),
}  # fmt: skip


class UrgentPhrases(QtWidgets.QListWidget):
    """It lists one topic's phrases, and holds the setting `urgent_phrases` for all topics."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.marked: list[str] = []
        self._phrases: list[str] = []
        self._language = "en"
        self._followed: set[str] = set()  # urgent, and not only on the way to a longer phrase that is being typed
        self._reworded: set[str] = set()  # marked by an edit, and so perhaps only the rest of a line that is going
        self.setWordWrap(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(self._take_tick)

    def set_marked(self, marked: Sequence[str]) -> None:
        self.marked = list(marked)
        self.list_phrases(self._phrases, self._language)

    def list_phrases(self, phrases: Sequence[str], language: str) -> None:
        self._language = language
        self._followed, self._reworded = set(filter(Urgency(self.marked, language).is_urgent, phrases)), set()
        self._fill(phrases)

    def _fill(self, phrases: Sequence[str]) -> None:
        self._phrases = list(phrases)
        self.clear()
        for phrase in dict.fromkeys(phrases):
            others = [each for each in self.marked if each != phrase]
            is_fixed = Urgency(others, self._language).is_urgent(phrase)
            item = QtWidgets.QListWidgetItem(tr("{phrase} (always)").format(phrase=phrase) if is_fixed else phrase)
            item.setData(Qt.ItemDataRole.UserRole, phrase)
            item.setCheckState(Qt.CheckState.Checked if is_fixed or phrase in self.marked else Qt.CheckState.Unchecked)
            if is_fixed:
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.addItem(item)

    def follow_edit(self, phrases: Sequence[str], in_any_topic: Collection[str]) -> None:
        """An urgent phrase stays so when its wording is changed, and no other becomes so."""
        gone = [phrase for phrase in self._phrases if phrase not in phrases]
        new = [phrase for phrase in phrases if phrase not in self._phrases]
        is_reworded = len(gone) == len(new) == 1 and gone[0] in self._followed
        dropped = {phrase for phrase in gone if is_reworded or phrase in self._reworded}.difference(in_any_topic)
        marked = [phrase for phrase in self.marked if phrase not in dropped]
        self._followed -= set(gone) if is_reworded else self._reworded & set(gone)
        if is_reworded:
            self._followed.add(new[0])
            if not Urgency(marked, self._language).is_urgent(new[0]):
                marked.append(new[0])
                self._reworded.add(new[0])
        if marked != self.marked:
            self.marked = marked
            self.changed.emit()
        self._fill(phrases)

    def _take_tick(self, item: QtWidgets.QListWidgetItem) -> None:
        phrase = item.data(Qt.ItemDataRole.UserRole)
        self.marked = [each for each in self.marked if each != phrase]
        self._followed.discard(phrase)
        self._reworded.discard(phrase)
        if item.checkState() == Qt.CheckState.Checked:
            self.marked.append(phrase)
            self._followed.add(phrase)
        self.changed.emit()


class SwitchField(QtWidgets.QWidget):
    """Takes the next key or button that is pressed, wherever the pointer is. Esc leaves it as it was."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.name = ""
        self._is_listening = False
        self._pressed = ""  # taken only at its release, which would otherwise press a button
        self.assign = button("", self._listen)
        self.remove = button(tr("Remove"), lambda: self.set_name(""))
        self.setLayout(layout := row(self.assign, self.remove, stretch=(1, 0)))
        layout.setContentsMargins(0, 0, 0, 0)
        self.set_name("")

    def set_name(self, name: str) -> None:
        QtWidgets.QApplication.instance().removeEventFilter(self)  # type: ignore[union-attr]
        self.name, self._is_listening = name, False
        key = tr(_KEYS[name.casefold()]) if name.casefold() in _KEYS else name.replace("&", "&&")
        self.assign.setText(tr("{key}: change…").format(key=key) if name else tr("None: assign…"))
        self.remove.setEnabled(bool(name))
        self.changed.emit()

    def _listen(self) -> None:
        self._is_listening, self._pressed = True, ""
        self.assign.setText(tr("Press the switch, or Esc"))
        QtWidgets.QApplication.instance().installEventFilter(self)  # type: ignore[union-attr]

    def hideEvent(self, event: Any) -> None:
        if self._is_listening:
            self.set_name(self.name)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if not (name := switch_name(event)):
            return False
        if event.type() == QEvent.Type.KeyPress and event.isAutoRepeat():  # as of the Enter that began the listening
            return True
        if event.type() in PRESSES:
            self._pressed = name
        elif name == self._pressed and not (event.type() == QEvent.Type.KeyRelease and event.isAutoRepeat()):
            try:
                self.set_name(self.name if name == "Esc" else Settings(switch=name).switch)
            except SpellerError:
                self.assign.setText(tr("Not that key. Press another"))
        return True


@dataclass(frozen=True, slots=True)
class Editor:
    widget: QtWidgets.QWidget
    show: Callable[[Any], None]
    read: Callable[[], Any]
    changed: Any  # a signal


def editor_for(name: str) -> Editor:
    """Made from the setting's declaration, and from what only the rooms above the store can list."""
    declaration = DECLARATIONS[name]
    offered = {str(choice): str(choice) for choice in declaration.choices}
    offered |= {value: tr(words) for value, words in declaration.offered.items()}
    if name == "language":
        editor = _choice(_language_names(), str)
    elif name == "voice":
        editor = _choice({"": tr("The usual one")} | {name: tr(voice.label) for name, voice in VOICES.items()}, str)
    elif name == "layout":
        editor = _layout(offered)
    elif name == "gap_ms":
        editor = _choice(offered, lambda gap: _describe_gap(gap, offered))
    elif name == "urgent_phrases":
        ticks = UrgentPhrases()
        editor = Editor(ticks, ticks.set_marked, lambda: list(ticks.marked), ticks.changed)
    elif name == "switch":
        switch = SwitchField()
        editor = Editor(switch, switch.set_name, lambda: switch.name, switch.changed)
    elif offered:
        editor = _choice(offered, lambda value: f"{value} {tr(declaration.unit)}".strip())
    else:
        editor = _by_type(type(getattr(Settings(), name)), declaration)
    editor.widget.setAccessibleName(tr(declaration.label))
    return editor


def ask_for_value(editor: Editor, declaration: Declaration) -> None:
    """In the system's dialog for a colour, a folder or a file."""
    parent, title = editor.widget, tr(declaration.label)
    if declaration.input is Input.COLOUR:
        colour = QtWidgets.QColorDialog.getColor(QColor(editor.read()), parent)
        chosen = colour.name() if colour.isValid() else ""
    elif declaration.input is Input.FOLDER:
        chosen = QtWidgets.QFileDialog.getExistingDirectory(parent, title, editor.read())
    else:
        ask = (
            QtWidgets.QFileDialog.getSaveFileName
            if declaration.input is Input.ANY_FILE
            else QtWidgets.QFileDialog.getOpenFileName
        )
        chosen = ask(parent, title, options=QtWidgets.QFileDialog.Option.DontConfirmOverwrite)[0]
    editor.show(chosen or editor.read())


def _choice(names: Mapping[Any, str], describe: Callable[[Any], str]) -> Editor:
    """A stored value that is none of the choices becomes one, so that it is kept."""
    box = QtWidgets.QComboBox()
    for value, name in names.items():
        box.addItem(name, value)

    def show(value: Any) -> None:
        value = str(value) if isinstance(value, str) else value  # Qt would not find a StrEnum among strings
        if box.findData(value) < 0:
            box.addItem(describe(value), value)
        box.setCurrentIndex(box.findData(value))

    return Editor(box, show, box.currentData, box.currentIndexChanged)


def _describe_gap(gap: float, names: Mapping[Any, str]) -> str:
    """A calibration leaves the gap that it measured, which is seldom one of those that have a name."""
    nearest = min(names, key=lambda named: abs(named - gap))
    return tr("{pace} (a gap of {gap:g} ms)").format(pace=names[nearest].partition(" (")[0], gap=gap)


def _layout(built_in: Mapping[str, str]) -> Editor:
    """A file joins the choices by its name, since its whole path would widen the form.

    The layout without a call key is listed only for a person who has it already.
    """
    choice = _choice(
        {value: name for value, name in built_in.items() if value != _NO_CALL_KEY},
        lambda value: built_in.get(value) or tr("File: {name}").format(name=Path(value).name),
    )
    box = cast(QtWidgets.QComboBox, choice.widget)
    box.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(18)

    def show(value: str) -> None:
        if value.casefold() in built_in:
            choice.show(value.casefold())
        else:
            choice.show(value)
            box.setItemData(box.currentIndex(), value, Qt.ItemDataRole.ToolTipRole)
        if value.casefold() != _NO_CALL_KEY:
            box.removeItem(box.findData(_NO_CALL_KEY))

    return replace(choice, show=show)


def _language_names() -> dict[str, str]:
    names = {code: tr(_LANGUAGES.get(code, code)) for code in languages()}
    return dict(sorted(names.items(), key=lambda pair: pair[1])) | {"none": tr("None: no word prediction")}


def _by_type(kind: type, declaration: Declaration) -> Editor:
    if kind is bool:
        tick = QtWidgets.QCheckBox(tr(declaration.label).replace("&", "&&"))
        return Editor(tick, tick.setChecked, tick.isChecked, tick.toggled)
    if kind is str:
        line = line_edit(tr(declaration.placeholder))
        return Editor(line, line.setText, lambda: line.text().strip(), line.textChanged)
    if kind is tuple:
        lines = text_box(declaration.label)
        return Editor(
            lines,
            lambda entries: lines.setPlainText("\n".join(entries)),
            lambda: [entry.strip() for entry in lines.toPlainText().split("\n") if entry.strip()],
            lines.textChanged,
        )
    box: Any
    if kind is float:
        box = QtWidgets.QDoubleSpinBox()
        box.setDecimals(1)
    elif declaration.input is Input.SLIDER:
        box = QtWidgets.QSlider(Qt.Orientation.Horizontal)
    else:
        box = QtWidgets.QSpinBox()
        box.setSpecialValueText(declaration.lowest_means)
    if declaration.limits:
        box.setRange(*declaration.limits)
    return Editor(box, box.setValue, box.value, box.valueChanged)
