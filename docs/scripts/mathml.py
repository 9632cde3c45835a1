"""A MkDocs hook that turns LaTeX into MathML, so that equations need no script and no network."""

import html
import logging
import re

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.hooks.mathml")

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _mathml(match: re.Match[str]) -> str:
    latex = html.unescape(match[2]).replace("{aligned}", "{align*}")
    mathml = convert(latex, display="inline" if match[1] == "span" else "block")
    if unknown := re.search(r">(\\\w+)<", mathml):
        log.warning("%s is not rendered in: %s", unknown[1], latex)
    return mathml


def on_page_content(content: str, **_: object) -> str:
    return _EQUATION.sub(_mathml, content)
