import re
import shlex
from pathlib import Path

import pytest

from unecho._commands.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


# The sample of LiveAudio needs devices; tests/live runs the longer one beside it.
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p.stem != "live-audio"], ids=lambda p: p.name
)
def test_the_python_samples_run(page, tmp_path, monkeypatch):
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    monkeypatch.chdir(tmp_path)
    names = {}
    for sample in blocks(page, "python"):
        exec(sample, names)
    assert "EchoCanceller" in names or "AdaptiveFilter" in names


@each_page
def test_the_commands_use_options_that_exist(page, capsys):
    script = "\n".join(blocks(page, "sh")).replace("\\\n", " ")
    for line in re.findall(r"(?:^|\| )(?:unecho|tools/run)( [^|&#\n]*)", script, re.MULTILINE):
        words = shlex.split(line)
        with pytest.raises(SystemExit):
            main([word for word in words[:1] if not word.startswith("-")] + ["--help"])
        known = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= known


@each_page
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_excerpts_for_voice_agents_are_lines_of_the_examples():
    examples = {
        line.strip() for path in ROOT.glob("tools/examples/*_agent.py") for line in path.read_text().splitlines()
    }
    excerpts = {line.strip() for block in blocks(ROOT / "docs/voice-agents.md", "py") for line in block.splitlines()}
    assert {""} < excerpts <= examples
