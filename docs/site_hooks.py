"""MkDocs hooks. They add the pages that lie outside docs/, and turn links between files into the site's."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parent
OUTSIDE = {
    "index.md": DOCS.parent / "README.md",
    "writing-a-study.md": DOCS.parent / "config/README.md",
    "contributing.md": DOCS.parent / "CONTRIBUTING.md",
    "changelog.md": DOCS.parent / "CHANGELOG.md",
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, source in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    in_site = DOCS / page.file.src_uri
    source = OUTSIDE.get(page.file.src_uri, in_site)
    moved = {path: DOCS / name for name, path in OUTSIDE.items()}

    def relinked(link: re.Match[str]) -> str:
        text, file, anchor = link.groups()
        target = (source.parent / file).resolve()
        target = moved.get(target, target)
        if target.is_relative_to(DOCS):
            return f"[{text}]({os.path.relpath(target, in_site.parent)}{anchor})"
        # The site does not carry the project's other files.
        path = target.relative_to(DOCS.parent).as_posix()
        return text if path in text else f"{text} (`{path}`)"

    # In a table's code, GitHub needs a backslash before a bar, and MkDocs would print that backslash.
    markdown = re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), markdown)
    return re.sub(r"\[([^\[\]]*)\]\((?!https?:)([^)#\s]+)([^)\s]*)\)", relinked, markdown)
