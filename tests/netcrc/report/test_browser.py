"""The reports in real Chromium."""

import re
import shutil
import subprocess
from datetime import date

import pytest
from browsing import HOSTILE, PAPER, PHONE, UNREADABLE, chromium, needs_chromium
from support import SIMULATED_RDS

pytestmark = [needs_chromium, pytest.mark.end_to_end]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def inspect(browser, path):
    """The page's text, and everything that is wrong with it."""
    faults = []
    with browser.new_context(offline=True, viewport={"width": PHONE, "height": 700}) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(f"request: {request.url}"))
        page.goto(path.as_uri())
        faults += [f"phone, {fault}" for fault in page.evaluate(UNREADABLE, 9)]
        page.emulate_media(media="print")
        page.set_viewport_size({"width": PAPER, "height": 1000})
        faults += [f"print, {fault}" for fault in page.evaluate(UNREADABLE, 8)]  # 6 points
        if not 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 15:
            faults.append("print, too many pages")
        return page.inner_text("body"), faults


@pytest.mark.parametrize("command", ["analyse", "estimate"])
def test_a_report_is_silent_self_contained_and_readable(browser, run, write, tmp_path, command):
    survey = write(SIMULATED_RDS.read_text().replace("North", HOSTILE))
    arguments = {"analyse": [survey, "--by", "district"], "estimate": ["537,152,80,34,15,8"]}[command]
    title = "</title></style><script>alert(2)</script> & Co"
    options = ["--resamples", 200, "--seed", 1, "--title", title]
    result = run(command, *arguments, *options, "--report", tmp_path / "report.html")
    text, faults = inspect(browser, tmp_path / "report.html")
    assert not faults, "\n".join(faults)
    assert result.out.splitlines()[0].partition(": ")[2] in text
    assert text.startswith(title)
    assert (HOSTILE in text) == (command == "analyse")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed (apt-get install poppler-utils)")
def test_a_pdf_is_a4_and_its_first_page_stands_alone(run, tmp_path):
    report = tmp_path / "report.PDF"
    options = ["--by", "district", "--resamples", 100, "--seed", 1, "--title", "Riverside", "--json"]
    size = run("analyse", SIMULATED_RDS, *options, "--report", report).json["recommended"]["size"]
    assert re.search(rb"/MediaBox \[0 0 59[45]\.?\d* 84[12]", report.read_bytes())
    text = subprocess.run(["pdftotext", report, "-"], capture_output=True, text=True, check=True).stdout
    first, second, *_ = text.split("\f")
    wanted = ["Riverside", f"{date.today():%B %Y}", "95% interval", "North", "Too low", "Too high", "Methods", "doi:"]
    assert [words for words in wanted if words not in " ".join(first.split())] == []
    assert int(re.search(r"About (\d+0) people", first)[1]) == pytest.approx(size, abs=5)
    assert "Chao" not in first
    assert second.startswith("Appendix")


def test_the_inspection_finds_each_kind_of_fault(browser, write):
    page = '<img src="absent.png"><script>oops</script><p style="font-size:7px;width:900px">text'
    faults = "\n".join(inspect(browser, write(page, "bad.html"))[1])
    for fault in ("request:", "error:", "console:", "phone, 7.0px", "phone, off the page", "print, off the page"):
        assert fault in faults
