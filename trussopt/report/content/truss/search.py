"""How the search went, and why it found no design where it found none."""

from trussopt.report.content.common import convergence
from trussopt.report.content.truss.design import Design
from trussopt.report.model import Block, Facts, Paragraph, Table
from trussopt.report.wording import gap_text, seconds_text, short
from trussopt.text import ending

_MOST_FINDINGS = 40


def diagnosis(design: Design) -> list[Block]:
    if not (findings := design.document.get("diagnosis")):
        return []
    text = "Each target was judged with the strongest sections that the catalogues allow."
    if len(findings) > _MOST_FINDINGS:
        text += f" These are the first {_MOST_FINDINGS} of {len(findings)} findings in result.json."
    rows = [
        [one["kind"], short(one["message"], 700), short(one["help"], 700)]
        for one in findings[:_MOST_FINDINGS]
    ]
    return [Paragraph(text), Table(["Target", "Finding", "What would help"], rows, "<<<")]


def blocks(design: Design) -> list[Block]:
    document = design.document
    if document["kind"] != "design":
        return []
    time = f"{seconds_text(document['seconds'])} s"
    if phases := document["phase_seconds"]:
        time += f" ({', '.join(f'{name} {seconds_text(one)}' for name, one in phases.items())})"
    tolerance = gap_text(document["gap_tolerance"])
    proven = document["status"] in ("optimal", "infeasible")
    facts = [
        ("Method", f"{short(document['method'])}, with the solver {short(document['solver'])}"),
        ("Ended", "with a proof" if proven else f"without a proof: {ending(document)}"),
        ("Gap allowed", f"{tolerance}; the gap is (objective − bound)/objective"),
        ("Iterations", f"{document['iterations']:,}"),
        ("Time", time),
    ]
    explanation = (
        "No design that meets the targets lies below the bound. A design counts as found only once"
        " it has been verified, by calculations that share nothing with the search."
    )
    return [Facts(facts), *convergence(document, design.objective_label, explanation)]
