"""The map in a window or a PNG file: hot spots labelled, the camera facing the worst."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from vtkmodules.vtkRenderingAnnotation import vtkCaptionActor2D

from fepost.arrays import Floats
from fepost.errors import FileError, InputError
from fepost.io.atomic_write import atomic_write
from fepost.model.cells import unit
from fepost.report import DRAWING
from fepost.report.opengl import require_drawing
from fepost.report.scale import Scale, scale_of
from fepost.report.surface import Surface
from fepost.results import FatigueMap, HotSpot
from fepost.results.fields import UNLIMITED
from fepost.results.wording import counted, duration_text, number_text

_SIZE, _CLOSE_SIZE = (1400, 900), (760, 570)
_INK, _NOT_ASSESSED = "#1c2430", "#8c8c8c"
_UP = np.array([0.0, 0.0, 1.0])
_PART_WIDTH, _PART_HEIGHT = 0.55, 0.78  # of the picture; labels stand left and the scale right


def plot(result: FatigueMap, png: str | PathLike[str] | None, field: str, count: int) -> None:
    if png is not None and Path(png).suffix.lower() != ".png":
        raise FileError(f"Cannot write a picture as {png}. End its name in .png.")
    scene = Scene(result, result.hot_spots(count), field)
    if png is None:
        scene.show()
    else:
        picture = scene.overview()
        with atomic_write(Path(png)) as draft:
            draft.write_bytes(picture)


class Scene:
    def __init__(self, result: FatigueMap, spots: Sequence[HotSpot], field: str = "life") -> None:
        if result.mesh.points is None:
            raise InputError("The map has no node coordinates to draw. Give the model its points.")
        self.result, self.spots = result, spots
        self.scale = scale_of(result, field)
        self.surface = Surface(result.mesh)

    def show(self) -> None:
        with _plotter(_SIZE, window=True) as plotter:
            self._draw_whole(plotter, still=False)
            plotter.show(title="fepost")

    def overview(self) -> bytes:
        with _plotter(_SIZE) as plotter:
            self._draw_whole(plotter, still=True)
            return _png(plotter)

    def close_up(self, spot: HotSpot) -> bytes:
        """With the elements, so that the reader can judge the mesh."""
        surface, point = self.surface, self.surface.points[spot.row]
        half_height = min(5 * surface.element_size(spot.row), surface.size / 4) or surface.size / 8
        with _plotter(_CLOSE_SIZE) as plotter:
            self._draw_part(plotter)
            eye = surface.best_view([spot.row])
            if (edges := surface.element_edges(spot.row, 4 * half_height)) is not None:
                edges.points = edges.points + 0.01 * half_height * eye  # clear of the faces
                plotter.add_mesh(edges, color="#3d4652", line_width=1, lighting=False)
            hidden = "" if surface.is_seen(spot.row, eye) else " (hidden)"
            _caption(plotter, f"Node {spot.node_id}{hidden}", point, (0.03, 0.94))
            self._aim(plotter, point, eye, half_height)
            return _png(plotter)

    def _draw_whole(self, plotter: Any, still: bool) -> None:
        surface, result = self.surface, self.result
        self._draw_part(plotter)
        self._draw_scale(plotter)
        eye = surface.best_view([spot.row for spot in self.spots[:5]])
        right = unit(np.cross(_UP, eye))
        axes = np.array([right, np.cross(eye, right), eye])
        seen = surface.points[surface.rows] @ axes.T
        width, height, _ = np.ptp(seen, axis=0)
        half = max(height / _PART_HEIGHT, width / _PART_WIDTH * _SIZE[1] / _SIZE[0]) / 2 or 1
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        self._aim(plotter, (middle - [0.06 * half, 0, 0]) @ axes, eye, half)

        # In the order of their height in the picture, so that few leaders cross.
        numbered = list(enumerate(self.spots, 1))
        numbered.sort(key=lambda item: -surface.points[item[1].row] @ axes[1])
        gap = min(0.11, 0.66 / max(len(numbered), 1))
        for place, (number, spot) in enumerate(numbered):
            hidden = still and not surface.is_seen(spot.row, eye)
            corner = (0.02, 0.52 + gap * ((len(numbered) - 1) / 2 - place))
            _caption(
                plotter, _label(number, spot, hidden), surface.points[spot.row], corner, hidden
            )
        title = f"Shortest life {duration_text(result.min_life)}"
        if result.loads:
            title += (
                f",  damage {number_text(result.max_damage)} in {duration_text(result.duration)}"
            )
        _write(plotter, title, (0.02, 0.94), 26)
        if missing := int(np.isnan(self.scale.values).sum()):
            grey = " (grey)" if np.isnan(self.scale.values[surface.rows]).any() else ""
            text = f"Not assessed{grey}: {counted(missing, 'node')}"
            _write(plotter, text, (0.02, 0.9), 18)
        plotter.add_axes(color=_INK, viewport=(0, 0, 0.11, 0.17))

    def _draw_part(self, plotter: Any) -> None:
        scale, skin = self.scale, self.surface.skin.copy(deep=False)
        # An unloaded node's 1e30 would paint the whole of its cells as safe.
        margin = (scale.high - scale.low) / 4
        values = np.clip(scale.values[self.surface.rows], scale.low - margin, scale.high + margin)
        skin.point_data["shown"] = values
        has_faces = bool(skin.GetNumberOfPolys())
        plotter.add_mesh(
            skin,
            scalars="shown",
            cmap=_colours(scale),
            show_scalar_bar=False,
            smooth_shading=has_faces and skin.n_cells == skin.GetNumberOfPolys(),
            split_sharp_edges=True,
            ambient=0.55,
            diffuse=0.55,
            line_width=3,
            point_size=float(np.clip(900 / np.sqrt(skin.n_points), 4, 18)),
            render_points_as_spheres=self.surface.is_cloud,
        )
        if has_faces and (edges := skin.extract_feature_edges(50)).n_cells:
            plotter.add_mesh(edges, color=_INK, line_width=1.5, lighting=False)

    def _draw_scale(self, plotter: Any) -> None:
        bar = plotter.add_scalar_bar(
            "", n_labels=0, vertical=True, position_x=0.84, position_y=0.16, height=0.64, width=0.07
        )
        bar.SetLookupTable(_colours(self.scale))
        bar.SetTextPositionToPrecedeScalarBar()  # which puts the ticks on the other side
        bar.SetDrawAnnotations(True)
        bar.SetFixedAnnotationLeaderLineColor(True)
        bar.SetMaximumNumberOfColors(self.scale.bands)
        _set_font(bar.GetAnnotationTextProperty(), 20)
        _write(plotter, self.scale.title, (0.96, 0.83), 22).SetJustificationToRight()

    def _aim(self, plotter: Any, centre: Floats, eye: Floats, half_height: float) -> None:
        plotter.enable_parallel_projection()
        plotter.camera_position = [centre + 3 * self.surface.size * eye, centre, _UP]
        plotter.camera.parallel_scale = half_height
        plotter.reset_camera_clipping_range()


def _colours(scale: Scale) -> Any:
    bands = colormaps["RdYlBu"](np.linspace(0.03, 0.9, scale.bands))
    table = pyvista.LookupTable(
        ListedColormap(bands if scale.low_is_bad else bands[::-1]),
        n_values=scale.bands,
        scalar_range=(scale.low, scale.high),
        nan_color=_NOT_ASSESSED,
    )
    table.annotations = scale.ticks
    return table


def _label(number: int, spot: HotSpot, hidden: bool) -> str:
    value = duration_text(spot.life)
    if spot.life >= UNLIMITED:
        value = f"load factor {number_text(spot.load_factor)}"
    notes = [f"node {spot.node_id}", *["hidden"] * hidden, *["doubtful"] * bool(spot.doubts)]
    return f"#{number}  {value}\n{', '.join(notes)}"


def _caption(
    plotter: Any, text: str, point: Floats, corner: tuple[float, float], faint: bool = False
) -> None:
    """Text that keeps its place in the picture, with a leader that follows the point."""
    caption = vtkCaptionActor2D()
    caption.SetCaption(text)
    caption.SetAttachmentPoint(*point)
    caption.GetPositionCoordinate().SetReferenceCoordinate(None)
    caption.GetPositionCoordinate().SetCoordinateSystemToNormalizedViewport()
    caption.GetPositionCoordinate().SetValue(*corner)
    caption.GetTextActor().SetTextScaleModeToNone()
    _set_font(caption.GetCaptionTextProperty(), 20)
    caption.GetCaptionTextProperty().SetLineSpacing(1.3)
    caption.GetCaptionTextProperty().SetVerticalJustificationToCentered()
    caption.GetCaptionTextProperty().SetBackgroundColor(1, 1, 1)
    caption.GetCaptionTextProperty().SetBackgroundOpacity(0.85)
    # The leader starts from the caption's box: make that a line as long as the text.
    size = [0.0, 0.0]
    caption.GetTextActor().SetTextProperty(caption.GetCaptionTextProperty())
    caption.GetTextActor().GetSize(plotter.renderer, size)
    caption.GetPosition2Coordinate().SetCoordinateSystemToViewport()
    caption.GetPosition2Coordinate().SetValue(size[0] + 12, 1)
    caption.SetBorder(False)
    caption.SetThreeDimensionalLeader(False)
    caption.SetLeaderGlyphData(pyvista.Sphere())
    caption.SetLeaderGlyphSize(9 / plotter.window_size[0])
    caption.GetProperty().SetColor(pyvista.Color(_NOT_ASSESSED if faint else _INK).float_rgb)
    caption.GetProperty().SetLineWidth(1.5)
    plotter.add_actor(caption)


def _write(plotter: Any, text: str, corner: tuple[float, float], size: int) -> Any:
    font = plotter.add_text(text, position=corner, viewport=True).GetTextProperty()
    _set_font(font, size)
    return font


def _set_font(font: Any, size: int) -> None:
    font.SetFontSize(size)
    font.SetColor(pyvista.Color(_INK).float_rgb)
    font.SetBold(False)
    font.SetItalic(False)
    font.SetShadow(False)


@contextmanager
def _plotter(size: tuple[int, int], window: bool = False) -> Iterator[Any]:
    require_drawing(window)
    with DRAWING, pyvista.vtk_verbosity("off"):  # or it complains of the missing X server
        plotter = pyvista.Plotter(
            off_screen=not window, window_size=list(size), theme=pyvista.themes.DocumentTheme()
        )
        try:
            yield plotter
        finally:
            plotter.close()


def _png(plotter: Any) -> bytes:
    file = io.BytesIO()
    plotter.screenshot(file)
    return file.getvalue()
