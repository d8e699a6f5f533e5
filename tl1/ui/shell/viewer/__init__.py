"""One large picture, with a wipe, zoom and pan, a switch between results, and a brush."""

from tl1.ui.shell.viewer.brush import Brush
from tl1.ui.shell.viewer.component import preview_part, show_preview, show_viewer
from tl1.ui.shell.viewer.tiles import Inset, Picture

__all__ = ["Brush", "Inset", "Picture", "preview_part", "show_preview", "show_viewer"]
