"""Makes the documentation site from the pages as they are written for a git host.

The site has the repository's own layout, so a relative link means the same in both and none is rewritten.
"""

import re
from pathlib import Path

from markdown_it import MarkdownIt
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_PAGES = ("README.md", "CONTRIBUTING.md", "CHANGELOG.md", "replay_data/README.md")
# With the language of each.
_LISTINGS = {"examples/*.py": "python", "examples/*.toml": "toml", "CITATION.cff": "yaml", "LICENSE": "text"}
_INDENT = 4  # that Python-Markdown needs of whatever belongs to an item of a list


class Listing(File):
    """A file that is not Markdown, shown on a page as a git host would show it."""

    def is_documentation_page(self) -> bool:
        return True


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root = Path(config.config_file_path).parent
    own = [file for file in files if file.src_dir == config.docs_dir]
    for file in own:
        files.remove(file)
    for name in (*_PAGES, *(f"docs/{file.src_uri}" for file in own)):
        files.append(File(name, str(root), config.site_dir, config.use_directory_urls))
    for pattern, language in _LISTINGS.items():
        for path in sorted(root.glob(pattern)):
            name = path.relative_to(root).as_posix()
            page = f"# {name}\n\n````{language}\n{path.read_text(encoding='utf-8')}````\n"
            files.append(Listing.generated(config, name, content=page))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """A git host reads CommonMark, and MkDocs an older dialect that differs in lists and in tables."""
    lines = markdown.split("\n")
    needs_gap = set()
    for token in MarkdownIt().enable("table").parse(markdown):
        if token.map is None:
            continue
        first, end = token.map
        if token.type == "list_item_open":
            more = " " * (_INDENT - len(f"{token.info}{token.markup} "))
            lines[first + 1 : end] = [more + line for line in lines[first + 1 : end]]
            if any(not line.strip() for line in lines[first:end]):
                needs_gap.add(end)
        elif token.type in ("bullet_list_open", "ordered_list_open"):
            needs_gap.add(first)
        elif token.type == "tr_open":  # a bar within code needs no backslash there, and would keep it
            lines[first] = re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), lines[first])
    return "\n".join(f"\n{line}" if number in needs_gap else line for number, line in enumerate(lines))
