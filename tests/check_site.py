"""The pages as a git host and as the site show them. pytest takes this file only by name, as `make docs` gives it."""

import re
import runpy
from pathlib import Path

import pytest
from markdown import markdown
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), ROOT / "replay_data/README.md", *ROOT.glob("docs/**/*.md")]
on_page_markdown = runpy.run_path(str(ROOT / ".ci/mkdocs_hook.py"))["on_page_markdown"]


def outline(html):
    blocks = re.findall(r"<(/?(?:h\d|ol|ul|li|table|tr|pre))\b", html)
    return blocks, [" ".join(code.split()) for code in re.findall(r"<code>([^<]*\|[^<\n]*)</code>(?!</pre>)", html)]


@pytest.mark.parametrize("page", sorted(page.relative_to(ROOT).as_posix() for page in PAGES))
def test_the_site_shows_lists_tables_and_code_as_a_git_host_does(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    on_site = markdown(on_page_markdown(text), extensions=["tables", "pymdownx.superfences"])
    assert outline(on_site) == outline(MarkdownIt().enable("table").render(text))


def test_no_link_is_broken():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
