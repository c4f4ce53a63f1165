"""Small pieces of HTML. Whatever is not `Markup` is escaped on its way in."""

import html
from collections.abc import Iterable, Sequence

from cesolve.base.text import printable


class Markup(str):
    """HTML that is already safe."""


def text(value: object) -> Markup:
    return value if isinstance(value, Markup) else Markup(html.escape(printable(value)))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An element. In the name of an attribute, `_` stands for `-`, and `class_` for `class`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{text(value)}"' for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{''.join(map(text, children))}</{name}>")


def joined(*parts: object) -> Markup:
    return Markup("".join(map(text, parts)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", name) for name in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="scroll")


def bar(share: float, caption: object, kind: str = "") -> Markup:
    filled = tag("i", style=f"width:{100 * min(1.0, share):.1f}%")
    return tag("span", tag("span", filled, class_=f"bar {kind}"), caption, class_="gauge")


def remark(*children: object) -> Markup:
    return tag("p", *children, class_="remark")


def shortened(label: object, most: int) -> str:
    whole = printable(label)
    return whole if len(whole) <= most else whole[: most - 1] + "…"
