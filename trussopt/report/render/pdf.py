"""A report as a paginated A4 PDF."""

from collections.abc import Iterator, Sequence
from io import BytesIO

from reportlab import platypus, rl_config
from reportlab.lib.colors import white
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from trussopt.report import model
from trussopt.report.figures.drawing import WIDTH, Drawing
from trussopt.report.render import pdf_text
from trussopt.report.render.pdf_pages import Bookmark, Contents, NumberingCanvas
from trussopt.report.render.pdf_tables import pdf_table
from trussopt.report.render.pdf_text import ACCENT, FAINT, REGULAR, RULE, markup, paragraph, style
from trussopt.report.wording import clean, short

_LEFT = (A4[0] - WIDTH) / 2
_TOP, _BOTTOM = 58, 54
_UNSPLIT_HEIGHT = 300  # a table up to this height starts a new page sooner than break
_TABLE_START = 70


class _Image(Flowable):
    def __init__(self, drawing: Drawing) -> None:
        super().__init__()
        self._image = drawing.image
        self.width, self.height = WIDTH, WIDTH * self._image.height / self._image.width

    def draw(self) -> None:
        # ASCII85 makes an image a quarter larger, and takes most of the time of writing it.
        encoded, rl_config.useA85 = rl_config.useA85, False
        try:
            self.canv.drawImage(ImageReader(self._image), 0, 0, self.width, self.height)
        finally:
            rl_config.useA85 = encoded


def _notice(notice: model.Notice, large: bool = False) -> Flowable:
    colour, wash = pdf_text.TONES[notice.tone]
    mark = paragraph(
        model.MARKS[notice.tone], 17 if large else 10, True, textColor=white, alignment=TA_CENTER
    )
    body = [platypus.Paragraph(f"<b>{markup(notice.title)}</b> {markup(notice.text)}", style())]
    if large:
        body = [paragraph(notice.title, 12.5, True, textColor=colour), paragraph(notice.text)]
    commands = [
        ("BACKGROUND", (0, 0), (0, 0), colour),
        ("BACKGROUND", (1, 0), (1, 0), wash),
        ("BOX", (0, 0), (-1, -1), 2 if large and notice.tone == "bad" else 0.6, colour),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 7 if large else 4) for side in ("TOP", "BOTTOM")),
    ]
    return platypus.Table([[mark, body]], [32, WIDTH - 32], style=commands, spaceAfter=6)


def _facts(facts: model.Facts) -> Flowable:
    rows = [[paragraph(name, bold=True), paragraph(value)] for name, value in facts.pairs]
    commands = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ]
    return platypus.Table(rows, [112, WIDTH - 112], style=commands, spaceAfter=8)


def _flowables(report: model.Report, block: model.Block) -> list[Flowable]:
    match block:
        case model.Heading():
            return [paragraph(block.text, 9.5, True, spaceBefore=9, spaceAfter=3)]
        case model.Paragraph():
            return [paragraph(block.text, spaceAfter=5)]
        case model.Notice():
            return [_notice(block)]
        case model.Bullets():
            item_style = style(leftIndent=12, bulletIndent=2, spaceAfter=2.5)
            return [platypus.Paragraph(markup(item), item_style, "•") for item in block.items]
        case model.Facts():
            return [_facts(block)]
        case model.Table():
            caption = [paragraph(block.caption, 7.5, textColor=FAINT)] if block.caption else []
            return [*caption, pdf_table(block, WIDTH)]
        case model.Picture():
            words = paragraph(report.caption(block), 7.5, textColor=FAINT, spaceAfter=9)
            return [_Image(block.drawing), words]


def _room_for(flowables: list[Flowable]) -> Flowable:
    """Start a new page unless these fit; of a long table, only its start has to."""
    needed = 0.0
    for one in flowables:
        height = one.wrap(WIDTH, A4[1])[1]
        splits = isinstance(one, platypus.Table) and height > _UNSPLIT_HEIGHT
        needed += (_TABLE_START if splits else height) + one.getSpaceBefore() + one.getSpaceAfter()
    return platypus.CondPageBreak(min(needed, A4[1] - _TOP - _BOTTOM - 20))


def _story(
    report: model.Report, blocks: Sequence[model.Block], lead: Sequence[Flowable] = ()
) -> Iterator[Flowable]:
    """Headings, and the paragraph under one, stay with what they introduce."""
    waiting = list(lead)
    for block in blocks:
        introduces = isinstance(block, model.Heading) or (
            bool(waiting) and isinstance(block, model.Paragraph)
        )
        waiting += _flowables(report, block)
        if not introduces:
            yield from (_room_for(waiting), *waiting)
            waiting = []
    if waiting:
        yield from (_room_for(waiting), *waiting)


def _decorate(report: model.Report, canvas: NumberingCanvas) -> None:
    """The verdict heads every later page, because pages get copied by themselves."""

    def write(text: str, baseline: float) -> None:
        line = paragraph(text, 7, textColor=FAINT)
        line.drawOn(canvas, _LEFT, baseline + 7 - line.wrap(WIDTH, 20)[1])

    canvas.saveState()
    canvas.setStrokeColor(RULE)
    canvas.line(_LEFT, 41, _LEFT + WIDTH, 41)
    write(report.footer, 30)
    if canvas.getPageNumber() > 1:
        write(f"{short(report.title, 70)}  ·  {report.verdict.title}", A4[1] - 36)
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(FAINT)
    canvas.drawRightString(_LEFT + WIDTH - 10, 30, f"Page {canvas.getPageNumber()} of ")
    canvas.draw_last_page_number(_LEFT + WIDTH - 10, 30)
    canvas.restoreState()


def _rule(thickness: float, after: float) -> Flowable:
    return platypus.HRFlowable("100%", thickness, color=ACCENT, spaceBefore=2, spaceAfter=after)


def render_pdf(report: model.Report) -> bytes:
    pdf_text.register_fonts()
    numbered = [f"{number}  {one.title}" for number, one in enumerate(report.sections, 1)]
    story = [
        paragraph(report.subtitle.upper(), 7.5, textColor=FAINT),
        paragraph(report.title, 17 if len(report.title) < 90 else 12, True),
        _rule(1.4, 9),
        _notice(report.verdict, large=True),
        *_story(report, report.summary),
        Contents(numbered, WIDTH),
        # The first page stands by itself, unless it has already run over.
        platypus.CondPageBreak(A4[1] - _TOP - _BOTTOM - _UNSPLIT_HEIGHT / 2),
    ]
    for title, section in zip(numbered, report.sections, strict=True):
        heading = paragraph(title, 12, True, textColor=ACCENT)
        lead = [platypus.Spacer(0, 12), Bookmark(title), heading, _rule(0.6, 6)]
        story += _story(report, section.blocks, lead)
    frame = platypus.Frame(_LEFT, _BOTTOM, WIDTH, A4[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
    page = platypus.PageTemplate(frames=[frame], onPage=lambda canvas, _: _decorate(report, canvas))
    output = BytesIO()
    platypus.BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[page],
        title=clean(report.title),
        subject=report.subtitle,
        author="",
        creator="trussopt",
        lang="en",
        initialFontName=REGULAR,
        invariant=True,  # no clock time: the same result gives the same bytes
    ).build(story, canvasmaker=NumberingCanvas)
    return output.getvalue()
