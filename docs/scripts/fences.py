"""MkDocs hooks for fenced blocks. A fence that Markdown misses turns the rest of a page to code."""

import logging
from typing import Any

log = logging.getLogger("mkdocs.hooks.fences")


def on_page_markdown(markdown: str, **_: object) -> str:
    """The manual's test knows an example's output by this mark."""
    return markdown.replace("```text output", '```text title="Output"')


def on_page_content(content: str, page: Any, **_: object) -> None:
    if "```" in content and page.file.src_uri.endswith(".md"):
        log.warning("%s has a fenced block that is not rendered", page.file.src_uri)
