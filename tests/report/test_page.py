"""The report in headless Chromium. A probe in a frame of the wanted width tells what it sees."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from helpers import scenario

import flashsim
from flashsim.report.page import write_report
from flashsim.report.verdict import verdict_lines

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
NAME = "<img src=x onerror=\"document.title='run'\">" + "w" * 120
PROBE = """<script>addEventListener("load", () => {
  const table = document.querySelector("table"), headings = [...table.tHead.rows[0].cells];
  const uber = headings.find(cell => cell.textContent == "UBER");
  const order = () => (uber.click(), [...table.tBodies[0].rows].map(r => +r.cells[0].innerText));
  const seen = {name: document.querySelector("h1").textContent, orders: [order(), order()]};
  seen.verdict = document.getElementById("verdict").textContent;
  seen.hover = uber.title;
  seen.images = [...document.images].map(image => image.naturalWidth > 0);
  document.querySelectorAll("details").forEach(part => part.open = true);
  seen.widths = [innerWidth, document.documentElement.scrollWidth];
  parent.postMessage(JSON.stringify(seen), "*");
})</script>"""
FRAME = """<script>onmessage = event => document.body.textContent = event.data</script>
<body><iframe src="probed.html" width="{}" height="800"></iframe>"""

REQUIRED = os.environ.get("FLASHSIM_REQUIRE_BROWSER")
pytestmark = pytest.mark.skipif(not (BROWSER or REQUIRED), reason="there is no Chromium")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    rows = flashsim.analyze(scenario(name=NAME, sweep={"code.t": [20, 2, 26, 14]}))
    write_report(rows, folder)
    page = (folder / "report.html").read_text("utf-8")
    (folder / "probed.html").write_text(page.replace("</body>", PROBE + "</body>"), "utf-8")
    return folder, rows


@pytest.mark.parametrize("width", [360, 1400])
def test_the_page_fits_sorts_and_keeps_text_as_text(report, tmp_path, width):
    assert BROWSER, "FLASHSIM_REQUIRE_BROWSER is set, but there is no Chromium"
    folder, rows = report
    (frame := folder / f"{width}.html").write_text(FRAME.format(width))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [f"--user-data-dir={tmp_path}", "--virtual-time-budget=5000", "--dump-dom"]
    done = subprocess.run([BROWSER, *flags, frame.as_uri()], capture_output=True, timeout=120)
    seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", done.stdout.decode())[1]))
    assert (seen["name"], seen["verdict"]) == (NAME, "\n".join(verdict_lines(rows)))
    assert "per data bit read" in seen["hover"]
    assert seen["orders"] == [[3, 1, 4, 2], [2, 4, 1, 3]]
    assert seen["images"] == [True] * 4
    assert seen["widths"][1] <= seen["widths"][0] == width
