import re
import shlex
import shutil

import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from pytest_emf.physics.assumptions import NAMES
from tests.paths import EXAMPLE, ROOT

PAGES = [
    ROOT / "README.md",
    *(EXAMPLE / each / "README.md" for each in ("", "flagship")),
    *sorted((ROOT / "docs").glob("*.md")),
]
FENCE = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
GUIDES = [ROOT / "docs" / name for name in ("guide.md", "quick-start-zh.md")]
RUNNABLE = re.compile(r"^(```python|\$ pytest)", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if RUNNABLE.search(text_of(page)) and page not in GUIDES],
    ids=lambda page: page.name,
)
def test_the_snippets_run(example, page):
    fences = FENCE.findall(text_of(page))
    for _, title, body in fences:
        if title:
            example.write(title, body)
    if code := [body for language, title, body in fences if language == "python" and not title]:
        module = example.write("test_page.py", "\n".join(code))
        has_tests = "def test_" in module.read_text(encoding="utf-8")
        expected = pytest.ExitCode.OK if has_tests else pytest.ExitCode.NO_TESTS_COLLECTED
        assert example.run(module, "--emf-baseline=").ret == expected
        module.unlink()
    for body in (body for language, _, body in fences if language == "console"):
        run_commands(example, body)


def run_commands(project, fence):
    for line in re.findall(r"^\$ (pytest.*)", fence, re.MULTILINE):
        program, *arguments = shlex.split(line)
        assert (project.run(*arguments).ret if program == "pytest" else main(arguments)) == 0


def test_the_guide_leads_from_two_tables_to_a_green_gate(project, capsys):
    (project.path / "pytest.ini").unlink()
    for part in ("lab", "firmware"):
        shutil.copytree(EXAMPLE / "flagship" / part, project.path / part)
    fences = FENCE.findall(text_of(GUIDES[0]))
    run_commands(project, fences[0][2])
    assert capsys.readouterr().out == fences[0][2].partition("\n")[2]
    for language, title, body in fences[1:]:
        if title:
            project.write(title, body)
        elif language == "console":
            run_commands(project, body)
    assert len(project.junit("reports/emf.xml")) == 652


def test_the_chinese_guide_has_the_same_steps():
    def steps(page):
        text = text_of(page)
        [device] = [body for _, title, body in FENCE.findall(text) if title]
        return re.findall(r"^\$ .*", text, re.MULTILINE)[:4], re.sub(
            r'(because|DSI0) = ".*?"', "", device
        )

    assert steps(GUIDES[1]) == steps(GUIDES[0])


def test_every_assumption_is_raised_by_name_and_explained():
    source = "".join(map(text_of, (ROOT / "pytest_emf").rglob("*.py")))
    raised = set(re.findall(r'\bassumption\(\s*"([a-z-]+)"', source))
    explained = re.findall(
        r"^\| `([a-z-]+)` \|", text_of(ROOT / "docs/assumptions.md"), re.MULTILINE
    )
    assert raised <= set(NAMES)
    assert set(explained) == set(NAMES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", text_of(page))
    ):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_reference_has_every_flag_and_ini_key(project):
    ours = set(
        re.findall(r"^  (--emf-[a-z-]+|emf_[a-z_]+)", project.run("--help").text, re.MULTILINE)
    )
    assert (
        set(re.findall(r"`(--emf-[a-z-]+|emf_[a-z_]+)", text_of(ROOT / "docs/reference.md")))
        == ours
    )


@pytest.mark.parametrize("name", [n for n in pe.__all__ if n not in ("Device", "Exposure", "Peak")])
def test_every_public_name_exists_and_is_in_the_manual(name):
    assert getattr(pe, name).__doc__
    assert any(re.search(rf"\b{name}\b", text_of(page)) for page in PAGES)
