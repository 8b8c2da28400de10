"""The house style, and a finished figure in the forms that the renderers need."""

import re
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, wraps
from io import BytesIO, StringIO
from typing import Any, ParamSpec

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

WIDTH = 490.0  # points: the text width of the PDF
INK, GREY, LIGHT = "#1b2430", "#6b7580", "#c3c9d0"
# From Okabe and Ito's palette for colour-blind readers.
BLUE, VERMILION = "#0072b2", "#d55e00"
_COLOURS = (BLUE, VERMILION, "#009e73", INK, "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^Dvp<h"
_DASHES = ("-", "--", "-.", ":")
_DOTS_PER_INCH = 200
_OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Hiragino Sans"),
    *("Arial Unicode MS", "Nirmala UI", "WenQuanYi Zen Hei"),
)
Arguments = ParamSpec("Arguments")


@cache
def _settings() -> dict[str, Any]:
    installed = {font.name for font in fontManager.ttflist}
    others = [name for name in _OTHER_SCRIPTS if name in installed]
    return {
        "font.family": ["DejaVu Sans", *others, "sans-serif"],
        "font.sans-serif": ["DejaVu Sans", "Verdana"],
        "font.size": 7,
        "text.parse_math": False,  # dollar signs in names are text
        "text.hinting": "no_hinting",  # so that text is as wide in every format
        "text.color": INK,
        "axes.titlesize": 7.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.titley": 1.0,
        "axes.edgecolor": GREY,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e4e7eb",
        "grid.linewidth": 0.5,
        "legend.frameon": False,
        "lines.linewidth": 1.2,
        "lines.markersize": 4,
        "svg.fonttype": "none",
    }


@contextmanager
def _house_style(**settings: Any) -> Iterator[None]:
    """Whatever the user's own matplotlib settings are, and without changing them."""
    with matplotlib.style.context(["default", _settings(), settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4 if index else 5.5,  # the first shows round a second at the same place
        "linestyle": _DASHES[index % len(_DASHES)],
    }


def new_figure(height: float, layout: bool = True) -> Figure:
    """As wide as the page, and `height` points high."""
    size = WIDTH / 72, height / 72
    figure = Figure(size, _DOTS_PER_INCH, layout="constrained" if layout else None)
    FigureCanvasAgg(figure)
    return figure


class Drawing:
    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        if (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)  # once, and not again for every format
            figure.set_layout_engine(None)

    def element(self, number: int) -> str:
        """For an HTML page; `number` keeps its ids apart from those of other figures."""
        if any(lines.get_rasterized() for lines in self.figure.axes[0].collections):
            return f'<img alt="" src="{self.data_uri}">'
        stream = StringIO()
        with _house_style(**{"svg.hashsalt": str(number)}):
            metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self.figure.savefig(stream, format="svg", metadata=metadata)
        # Text has its angle brackets escaped, so these patterns meet only matplotlib's own tags.
        opening, body = stream.getvalue().partition("<svg")[2].split(">", 1)
        opening = re.sub(r' xmlns(:\w+)?="[^"]*"', "", opening)
        body = re.sub(r'<(g|image)([^<>]*?) id="[^"]*"', r"<\1\2", body)
        return f"<svg{opening}>" + re.sub(r"\s*\n\s*", " ", body)

    @cached_property
    def image(self) -> Image.Image:
        canvas = FigureCanvasAgg(self.figure)
        with _house_style():
            pixels, size = canvas.print_to_buffer()
        return Image.frombuffer("RGBA", size, pixels).convert("RGB")

    @cached_property
    def png(self) -> bytes:
        stream = BytesIO()
        # With a palette it is a third of the size, and quicker to write.
        indexed = self.image.quantize(method=Image.Quantize.FASTOCTREE)
        indexed.save(stream, "png", dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH), compress_level=4)
        return stream.getvalue()

    @property
    def data_uri(self) -> str:
        return f"data:image/png;base64,{b64encode(self.png).decode()}"


def drawn(make: Callable[Arguments, Figure]) -> Callable[Arguments, Drawing]:
    """Run a function that makes a figure in the house style."""

    @wraps(make)
    def styled(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Drawing:
        with _house_style():
            return Drawing(make(*arguments, **keywords))

    return styled
