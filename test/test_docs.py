"""The manual's Python examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from ghost_filter.evidence import FEATURES
from ghost_filter.paths import CAUSES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]
NOT_RUN = re.compile(r"<!-- not run: \S.* -->")


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def examples(page):
    """The page's Python blocks, each with whether it is meant to run."""
    blocks = tokens(page)
    return [
        (block.content, not (index and NOT_RUN.match(blocks[index - 1].content)))
        for index, block in enumerate(blocks)
        if block.type == "fence" and block.info == "python"
    ]


def links(page):
    inline = [child for block in tokens(page) for child in block.children or []]
    return [urlsplit(url) for t in inline if (url := t.attrGet("href") or t.attrGet("src"))]


def anchors(page):
    """The names that GitHub gives to the page's headings."""
    blocks = tokens(page)
    titles = [blocks[i + 1].content for i, t in enumerate(blocks) if t.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def name(page):
    return page.name


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path):
    for code, _ in examples(page):
        compile(code, page.name, "exec")
    script = "\n".join(code for code, runs in examples(page) if runs)
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_relative_links_lead_to_a_file_and_a_heading(page):
    def is_broken(link):
        target = page.parent / unquote(link.path) if link.path else page
        if link.fragment and target.suffix == ".md" and target.exists():
            return unquote(link.fragment) not in anchors(target)
        return not target.exists()

    assert [link.geturl() for link in links(page) if not link.scheme and is_broken(link)] == []


def test_the_page_on_the_judge_names_all_its_evidence_and_causes():
    page = (ROOT / "docs" / "judge.md").read_text(encoding="utf-8")
    names = [*(feature.name for feature in FEATURES), *CAUSES[1:]]

    assert [name for name in names if f"`{name}`" not in page] == []
