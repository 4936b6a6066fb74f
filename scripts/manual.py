"""What MkDocs adds to the plain pages: the library's docstrings, and no links out of the site."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from html import escape
from typing import Any

import gtc_neo4j as gtc

MARK = "<!-- docstrings -->"


def on_page_markdown(markdown: str, **_context: Any) -> str:
    markdown = re.sub(r"\[([^\]]*)\]\(\.\./[^)]*\)", r"\1", markdown)
    return markdown.replace(MARK, "\n\n".join(_sections())) if MARK in markdown else markdown


def public_things() -> Iterator[tuple[str, Any]]:
    """The functions, and then each class with its members."""
    things = {name: getattr(gtc, name) for name in gtc.__all__ if not name.startswith("_")}
    for name, thing in sorted(things.items(), key=lambda each: inspect.isclass(each[1])):
        yield name, thing
        for member in vars(thing) if inspect.isclass(thing) else ():
            found = inspect.getattr_static(thing, member)
            is_property = isinstance(found, property | cached_property)
            if not member.startswith("_") and (is_property or inspect.isroutine(found)):
                yield f"{name}.{member}", found if is_property else getattr(thing, member)


def _sections() -> Iterator[str]:
    for name, thing in public_things():
        if text := inspect.getdoc(thing):
            yield f"{'###' if '.' in name else '##'} {name}"
            if inspect.isfunction(thing) or inspect.ismethod(thing):
                yield f"`{name}({_parameters(thing)})`"
            yield f'<pre class="docstring"><code>{escape(text)}</code></pre>'


def _parameters(function: Any) -> str:
    """Without types, and without the options, which the docstring lists."""
    signature = inspect.signature(inspect.unwrap(function))
    own = [each for each in signature.parameters.values() if each.name not in ("self", "cls")]
    bare = [each.replace(annotation=each.empty) for each in own]
    return str(inspect.Signature(bare))[1:-1]
