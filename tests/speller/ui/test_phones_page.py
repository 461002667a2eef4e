import pytest

from speller.store.addresses import load_addresses
from speller.ui.application import qt_application
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.pages.phones import AddContact, AddPhone, PhonesPage
from speller.ui.carer.state import WindowState


@pytest.fixture
def page(qtbot, subject):
    qt_application()
    state = WindowState()
    state.chosen = subject
    qtbot.addWidget(page := PhonesPage(state))
    page.show()
    page.enter()
    return page


@pytest.mark.live
def test_a_phone_is_added_with_a_random_topic_tried_moved_and_removed(qtbot, page, subject, ntfy):
    assert page.leaves.text() == "Nothing leaves this computer."
    for count, name in enumerate(("<b>Ann", "Bob"), 1):
        dialog = AddPhone(page)
        dialog.name.setText(name)
        dialog.topic.server.setText(ntfy.url)
        assert not dialog.topic.code.pixmap().isNull() and ntfy.messages(topic := dialog.topic.topic.text()) == []
        dialog.trial.click()
        qtbot.waitUntil(lambda dialog=dialog: "has been sent" in dialog.outcome.text(), timeout=60_000)
        assert (len(ntfy.messages(topic)), len(load_addresses(subject).phones)) == (1, count - 1)
        with qtbot.waitSignal(dialog.accepted, timeout=60_000):
            dialog.add.click()
    assert "without the person's name or words" in page.leaves.text() and topic not in page.leaves.text()
    page.words.click()
    assert "with what the person has just said" in page.leaves.text()
    page.phones.table.choose(1)
    page.phones.first.click()
    assert [phone.name for phone in load_addresses(subject).phones] == ["Bob", "<b>Ann"]
    page.phones.remove.click()
    page.findChild(Confirmation).confirm.click()
    assert [phone.name for phone in load_addresses(subject).phones] == ["<b>Ann"]


def test_a_contact_without_a_name_is_refused_and_a_damaged_file_is_not_written_over(qtbot, page, subject):
    (dialog := AddContact(page)).add.click()
    qtbot.waitUntil(lambda: "Give it a name" in dialog.outcome.text(), timeout=60_000)
    subject.secrets_path.write_text("{")
    page.enter()
    assert ("is damaged" in page.outcome.text(), page.phones.add.isEnabled()) == (True, False)
