"""The manual's commands and snippets run, and its links lead somewhere. Blocks marked `text` are not run."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
@pytest.mark.end_to_end
def test_commands_and_snippets_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "netcrc":
                result = run(*arguments)
                assert result.status == 0, f"{line}\n{result.err}"
            else:
                subprocess.run(re.sub("^python", lambda _: shlex.quote(sys.executable), line), shell=True, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_page_offers_the_survey_of_the_worked_example():
    copies = (ROOT / folder / "simulated-survey.csv" for folder in ("examples", "netcrc/app/static"))
    assert len({copy.read_bytes() for copy in copies}) == 1
