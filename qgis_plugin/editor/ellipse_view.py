"""The variogram map, with an ellipse that can be turned and narrowed."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen

from geokrig_gis.editing.editor import ModelEditor

from .view import View, nearest, position_of

_SIZE = 0.42  # the long half axis, over the picture's side
_FIRST_RATIO, _LEAST_RATIO = 0.7, 0.05


class EllipseView(View):
    """The ellipse shows direction and ratio. Its size is fixed, as ranges may exceed the map."""

    def __init__(self, editor: ModelEditor) -> None:
        tip = (
            "Semivariance by direction, north up: dark is alike. Drag the end of the ellipse to "
            "turn it, and its side to narrow it."
        )
        super().__init__(editor, "Variogram map", tip)
        self._held: int | None = None

    def _area(self) -> QRectF:
        return self.picture_area(1, 1)

    def handle_places(self) -> list[QPointF]:
        """The end of the long axis, and of the short one."""
        if self.editor.draft is None or self.editor.pairs is None:
            return []
        (azimuth, ratio), area = self.editor.draft.ellipse, self._area()
        axes = ((1, 90 - azimuth), (ratio, -azimuth))
        return [
            area.center() + QLineF.fromPolar(_SIZE * area.width() * size, angle).p2()
            for size, angle in axes
        ]

    def draw(self, painter: QPainter) -> None:
        if self.editor.draft is None or self.editor.pairs is None:
            return
        (azimuth, ratio), area = self.editor.draft.ellipse, self._area()
        self.draw_picture(painter, area, self.editor.pairs.surface)
        painter.save()
        painter.translate(area.center())
        painter.rotate(azimuth)
        for colour, width in (("black", 3.5), ("white", 1.5)):  # to show on any cell
            painter.setPen(QPen(QColor(colour), width))
            painter.drawEllipse(QPointF(), _SIZE * area.width() * ratio, _SIZE * area.width())
        painter.restore()
        for place in self.handle_places():
            self.draw_handle(painter, place)

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = nearest(self.handle_places(), position_of(event))

    def mouseMoveEvent(self, event: Any) -> None:
        if self._held is None or self.editor.draft is None:
            return
        (azimuth, ratio), area = self.editor.draft.ellipse, self._area()
        arm = QLineF(area.center(), position_of(event))
        if self._held == 0:  # a circle has no direction to turn
            azimuth, ratio = round(90 - arm.angle()), ratio if ratio < 1 else _FIRST_RATIO
        else:
            ratio = round(min(max(arm.length() / (_SIZE * area.width()), _LEAST_RATIO), 1), 2)
        self.editor.drag(lambda draft: draft.turned(azimuth, ratio))
        self.acted.emit()

    def mouseReleaseEvent(self, event: Any) -> None:
        self._held = None
        self.editor.release()
        self.acted.emit()
