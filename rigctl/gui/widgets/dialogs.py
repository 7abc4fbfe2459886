"""Questions. None is modal, so that "all heaters off" stays within reach while one is open."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QFileDialog, QWidget

from rigctl.gui.widgets.parts import STRETCH, button, column, label, row
from rigctl.store.journal import SUFFIX

RUN_FILES = f"Runs (*.h5 *{SUFFIX});;All files (*)"


def ask(
    parent: QWidget, question: str, detail: str, answers: Mapping[str, Callable[[], object]]
) -> QDialog:
    """Cancel is added, and is what Enter and Escape choose."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("rigctl")

    def answer(act: Callable[[], object]) -> Callable[[], object]:
        return lambda: (dialog.close(), act())

    buttons = [button(text, answer(act)) for text, act in answers.items()]
    cancel = button("Cancel", dialog.close)
    cancel.setDefault(True)
    words = label(question, "title", wrap=True), label(detail, wrap=True)
    dialog.setLayout(column(*words, row(STRETCH, *buttons, cancel), gap=14, margin=18))
    dialog.setMinimumWidth(460)
    _open(dialog)
    cancel.setFocus()
    return dialog


def ask_file(
    parent: QWidget, title: str, kinds: str, folder: Path, then: Callable[[Path], object]
) -> None:
    dialog = QFileDialog(parent, title, str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _open_for_path(dialog, then)


def ask_folder(parent: QWidget, title: str, folder: Path, then: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    _open_for_path(dialog, then)


def ask_to_save(
    parent: QWidget, title: str, suggestion: Path, then: Callable[[Path], object]
) -> None:
    """It asks before a file is replaced."""
    dialog = QFileDialog(parent, title, str(suggestion), f"*{suggestion.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix.lstrip("."))
    _open_for_path(dialog, then)


def _open_for_path(dialog: QFileDialog, then: Callable[[Path], object]) -> None:
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)  # the system's are modal
    dialog.resize(900, 480)  # the names of runs are long
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    _open(dialog)


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setModal(False)
    dialog.show()
