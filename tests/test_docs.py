import re
import shlex

import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from tests.paths import EXAMPLE, ROOT

PAGES = [ROOT / "README.md", EXAMPLE / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
RUNNABLE = re.compile(r"^(```python|\$ pytest)", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if RUNNABLE.search(text_of(page))], ids=lambda page: page.name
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
        for line in re.findall(r"^\$ (pytest.*)", body, re.MULTILINE):
            program, *arguments = shlex.split(line)
            assert (example.run(*arguments).ret if program == "pytest" else main(arguments)) == 0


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
