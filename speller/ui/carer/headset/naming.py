"""Say where on the head each of the headset's wires is."""

from collections.abc import Mapping

from PyQt5.QtWidgets import QComboBox, QFormLayout, QWidget

from acquisition.amplifiers.caps import are_biosemi_pins, pin_name, read_cap
from acquisition.amplifiers.placement import RECOMMENDED, best_places
from acquisition.channels import is_scalp_position
from acquisition.errors import SpellerError, listed
from speller.ui.carer.charts.pictures import ElectrodePlaces
from speller.ui.carer.dialogs import Dialog
from speller.ui.carer.widgets import button, column, ignore_wheel, label, panel, row, scrolling, show_or_hide, warning

UNUSED = "not used"
_LEAD = (
    "For each wire of the headset, choose or type the place where its electrode really is. A name does not move an "
    "electrode. After a change, calibrate again."
)


class ElectrodeNames(Dialog):
    """`cap` holds the result, as `Setup` takes it."""

    def __init__(self, inputs: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self.cap = ""
        self.places = {wire: QComboBox() for wire in inputs}
        self._has_pins = are_biosemi_pins(inputs)
        self._titles = {}
        form = QFormLayout()
        for number, (wire, box) in enumerate(self.places.items(), 1):
            box.setEditable(True)
            box.addItems(dict.fromkeys([*RECOMMENDED, pin_name(wire) if self._has_pins else wire, UNUSED]))
            box.setCurrentText(inputs[wire] or UNUSED)
            self._titles[wire] = str(number) if is_scalp_position(wire) and not self._has_pins else wire
            title = f"Wire {self._titles[wire]}"
            box.setAccessibleName(title)
            form.addRow(label(title), box)
        self.problem = label(role="warning")
        self.problem.hide()
        self.filled = label()
        self.filled.hide()
        self.recommended = button("&Fill in the best places", self._recommend)
        self.save = button("&Save", self._save, primary=True)
        self.save.setDefault(True)
        picture = column(label("The best places", "heading"), ElectrodePlaces())
        halves = row(scrolling(panel(form)), picture, stretch=(1, 1))
        actions = row(self.recommended, None, button("Cancel", self.reject), self.save)
        self.compose("name the electrodes", label(_LEAD), halves, self.filled, self.problem, actions)
        self.resize(760, 520)
        ignore_wheel(self)

    def _recommend(self) -> None:
        try:
            places = best_places(list(self.places))
        except SpellerError as error:
            show_or_hide(self.problem, warning(error))
            return
        for wire, box in self.places.items():
            box.setCurrentText(places.get(wire, UNUSED))
        wires = listed(f"{self._titles[wire]} at {places[wire]}" for wire in self.places if wire in places)
        where = f"On BioSemi's standard cap of {len(self.places)}, these" if self._has_pins else "These"
        self.filled.setText(f"{where} wires are now used: {wires}. Check that their electrodes really are there.")
        self.filled.show()
        self.problem.hide()

    def _save(self) -> None:
        names = {wire: box.currentText().strip() for wire, box in self.places.items()}
        cap = ",".join(f"{wire}={'-' if name == UNUSED else name}" for wire, name in names.items())
        try:
            if any("," in name or "=" in name for name in names.values()):
                raise SpellerError("A name cannot have a comma or an equals sign in it.")
            read_cap(cap, list(names))
        except SpellerError as error:
            show_or_hide(self.problem, warning(error))
            return
        self.cap = cap
        self.accept()
