"""A report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
# The report runs no script, so a page around it takes the measurements.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="report.html" width="1100" height="800"></iframe>
<script>
const corners = text => {
  const {x, y, width, height} = text.getBBox(), trim = 0.2 * height;
  return [[x, y + trim], [x + width, y + trim], [x + width, y + height - trim],
    [x, y + height - trim]].map(at => new DOMPoint(...at).matrixTransform(text.getScreenCTM()));
};
const apart = (a, b) => a.some((p, i) => {
  const q = a[(i + 1) % 4];
  return b.every(r => (q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x) <= 0);
});
onload = () => {
  const page = frames[0].document, clipped = [], overlapping = [];
  const drawings = [...page.querySelectorAll("svg")];
  for (const drawing of drawings) {
    const box = drawing.getBoundingClientRect();
    const labels = [...drawing.querySelectorAll("text")].map(x => [x.textContent, corners(x)]);
    labels.forEach(([name, a], index) => {
      if (a.some(p => p.x < box.left || p.x > box.right || p.y < box.top || p.y > box.bottom))
        clipped.push(name);
      for (const [other, b] of labels.slice(0, index))
        if (!apart(a, b) && !apart(b, a)) overlapping.push([name, other]);
    });
  }
  document.getElementById("found").textContent = JSON.stringify({
    clipped, overlapping,
    verdict: page.querySelector(".verdict").innerText,
    heights: drawings.map(x => x.getBoundingClientRect().height),
    labels: [...page.querySelectorAll("svg text")].map(x => x.textContent),
    too_wide: [...page.querySelectorAll("html, .scroll")].some(x => x.scrollWidth > x.clientWidth),
  });
};
</script>"""


def measure(folder):
    """Open the `report.html` of a folder."""
    (folder / "probe.html").write_text(PROBE, encoding="utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    command = [BROWSER, *flags, "--dump-dom", (folder / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
    return json.loads(html.unescape(re.search(r'id="found">(.*?)</pre>', dom.stdout)[1]))


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")
def test_the_roof_opens_with_every_label_clear(roof, roof_folder, tmp_path):
    shutil.copy(roof_folder / "report.html", tmp_path)
    found = measure(tmp_path)
    assert "OPTIMAL" in found["verdict"]
    assert len(found["heights"]) >= 6
    assert min(found["heights"]) > 100
    assert {*roof["study"]["nodes"], *roof["study"]["bars"]} <= set(found["labels"])
    assert (found["clipped"], found["overlapping"], found["too_wide"]) == ([], [], False)


def test_the_page_refers_to_nothing_outside_itself(roof_folder, read_page):
    page = read_page(roof_folder / "report.html")
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert all(link.startswith("data:") or link.removeprefix("#") in ids for link in links)
    assert not re.search(r"https?:|@import", (roof_folder / "report.html").read_text("utf-8"))
