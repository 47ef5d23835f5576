"""The examples in the README and the manual run, and print what the pages say that they print."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from motional.cli import main
from motional.inputs.parameters import PARAMETERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n+)?```(\w+)\n(.*?)```", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    blocks = BLOCK.findall(text_of(page))
    return [(kind, code) for skip, kind, code in blocks if not skip and kind in ("python", "console", "toml")]


def run_console(session, capsys):
    for entry in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        if program == "motional":
            capsys.readouterr()
            target = arguments.pop() if ">" in arguments else None
            assert main(arguments[:-1] if target else arguments) == 0, command
            printed = capsys.readouterr().out
            if target:
                Path(target).write_text(printed, encoding="utf-8")
            # Estimates of time vary.
            for line in shown:
                assert line in ("", "...") or "about" in line or line in printed.splitlines(), command


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "scans", tmp_path / "scans")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for kind, code in examples(page):
        if kind == "console":
            run_console(code, capsys)
        elif kind == "toml":
            Path("scan.toml").write_text(code, encoding="utf-8")
            assert main(["run", "scan.toml"]) == 0
        else:
            capsys.readouterr()
            exec(code, namespace)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)) <= set(printed)


def titles_of(page):
    return re.findall(r"^#+ (.*)$", BLOCK.sub("", text_of(page)), re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            anchors = [
                re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles_of(target)
            ]
            assert anchor in anchors, (name, anchor)
    assert page.name == "README.md" or f"docs/{page.name}" in text_of(ROOT / "README.md")


def test_the_sections_that_the_source_cites_exist():
    for source in (ROOT / "src").rglob("*.py"):
        for title, page in re.findall(r'"([^"\n]+)"\s+in\s+(docs/[\w-]+\.md)', text_of(source)):
            assert title in titles_of(ROOT / page), (source.name, title)


def test_every_parameter_is_in_the_manual():
    page = text_of(ROOT / "docs" / "parameters.md")
    assert [name for name in PARAMETERS if f"`{name}`" not in page] == []
