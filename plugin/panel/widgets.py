"""The panel's small parts. They take their colours from the theme, and never ask for more width than it has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFrame, QGridLayout, QHBoxLayout, QLabel, QSizePolicy, QWidget

_ICON_SIZE = 16


class Picker(QComboBox):
    """A list of any values. It tells only of what the user picks."""

    picked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.values: list[Any] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.activated.connect(self._tell)

    def offer(self, labels: Mapping[Any, str], current: Any) -> None:
        if list(labels) != self.values or list(labels.values()) != list(map(self.itemText, range(self.count()))):
            self.values = list(labels)
            self.clear()
            self.addItems(list(labels.values()))
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 600))
        self.setCurrentIndex(self.values.index(current) if current in self.values else 0)

    def value(self) -> Any:
        return self.values[self.currentIndex()] if self.values else None

    def _tell(self, index: int) -> None:
        self.picked.emit(self.values[index])


class Paragraph(QLabel):
    """Plain text, since it may quote the user's data. It is hidden while it is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


class Caution(QWidget):
    """A paragraph beside a warning sign."""

    def __init__(self) -> None:
        super().__init__()
        sign = QLabel()
        sign.setPixmap(QgsApplication.getThemeIcon("/mIconWarning.svg").pixmap(_ICON_SIZE, _ICON_SIZE))
        self.paragraph = Paragraph()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(sign, 0, Qt.AlignmentFlag.AlignTop)
        row.addWidget(self.paragraph, 1)
        self.hide()

    def say(self, text: str) -> None:
        self.paragraph.say(text)
        self.setVisible(bool(text))


class LabelledRows(QGridLayout):
    """Unlike a form layout of Qt 5, it leaves no gap for a hidden row."""

    def __init__(self) -> None:
        super().__init__()
        self.setColumnStretch(1, 1)
        self.setVerticalSpacing(4)
        self._rows: dict[Any, list[Any]] = {}

    def add(self, label: str, widget: Any, button: Any = None) -> Any:
        row = self.rowCount()
        caption = QLabel(label)
        caption.setWordWrap(len(label) > 14)
        caption.setBuddy(widget)
        widget.setAccessibleName(label.strip())
        self.addWidget(caption, row, 0)
        self.addWidget(widget, row, 1, 1, 1 if button else 2)
        if button:
            self.addWidget(button, row, 2)
        self._rows[widget] = [caption, widget, *([button] if button else [])]
        return widget

    def show_row(self, widget: Any, is_shown: object) -> None:
        for each in self._rows[widget]:
            each.setVisible(bool(is_shown))

    def remove(self, widget: Any) -> None:
        for each in self._rows.pop(widget):
            self.removeWidget(each)
            each.hide()
            each.deleteLater()


def scrolling(layout: Any) -> Any:
    content = QWidget()
    content.setLayout(layout)
    layout.setContentsMargins(0, 0, 2, 0)
    area = QgsScrollArea()
    area.setWidget(content)
    content.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def chain_tabs(widgets: list[Any]) -> None:
    for first, second in zip(widgets, widgets[1:]):
        QWidget.setTabOrder(first, second)
