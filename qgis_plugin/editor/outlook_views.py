"""The preview map, and the plot of the validation."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QPainter

from geokrig_gis.editing.editor import ModelEditor

from .view import View, nearest, position_of


class PreviewView(View):
    """A coarse map, in the same colours for every draft."""

    def __init__(self, editor: ModelEditor) -> None:
        tip = "The prediction, from low (dark) to high (yellow). Extrapolation is faded."
        super().__init__(editor, "Preview", tip)

    def draw(self, painter: QPainter) -> None:
        if self.editor.outlook is not None:
            picture = self.editor.outlook.picture
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            self.draw_picture(painter, self.picture_area(picture.width, picture.height), picture)


class ValidationView(View):
    """Each tested sample against its prediction from the others."""

    def __init__(self, editor: ModelEditor) -> None:
        tip = "The larger dots are over 2.5 standard errors out. Click a dot to select its sample."
        super().__init__(editor, "Observed against predicted", tip)

    def site_places(self) -> list[QPointF]:
        """Where each sample is drawn."""
        if (outlook := self.editor.outlook) is None:
            return []
        self.ticks = (outlook.ticks, outlook.ticks)
        place = self.placer()
        return [place(site.prediction, site.observed) for site in outlook.sites]

    def draw(self, painter: QPainter) -> None:
        if (outlook := self.editor.outlook) is None:
            return
        places, usual, outlying = self.site_places(), self.colour(0), self.colour(1)
        self.draw_axes(painter, "Predicted")
        painter.drawLine(self.frame().bottomLeft(), self.frame().topRight())
        usual.setAlpha(150)
        painter.setPen(Qt.PenStyle.NoPen)
        for is_outlier, colour, radius in ((False, usual, 2), (True, outlying, 4)):
            painter.setBrush(colour)
            for site, place in zip(outlook.sites, places, strict=True):
                if site.is_outlier == is_outlier:
                    painter.drawEllipse(place, radius, radius)

    def mousePressEvent(self, event: Any) -> None:
        if (row := nearest(self.site_places(), position_of(event))) is not None:
            self.editor.select_site(row)
            self.acted.emit()
