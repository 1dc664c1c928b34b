"""Equations, written in LaTeX, as MathML for a browser and as Office Math for Word."""

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any
from xml.etree.ElementTree import Element, tostring

from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.text.font import Font
from latex2mathml.converter import convert_to_element

_CHARACTER = re.compile(r"&#x([0-9A-Fa-f]+);")
_LARGE = "∑∫"
_SCRIPTS = {"msub": ("sSub", "sub"), "msup": ("sSup", "sup"), "msubsup": ("sSubSup", "sub", "sup")}
_PLAIN_OPERATORS = "=+−·/<>≤≥≠"
_ALTERNATIVES = (
    f'<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" {nsdecls("m")}>'
    '<mc:Choice Requires="m"/><mc:Fallback/></mc:AlternateContent>'
)


def _parsed(latex: str, language: str) -> list[Element]:
    row = convert_to_element(latex)[0]
    for node in row.iter():
        node.text = _CHARACTER.sub(lambda code: chr(int(code[1], 16)), node.text or "").replace("*", "∗")
        if node.tag == "mn" and language == "da":
            node.text = node.text.replace(".", ",")
    return list(row)


def _space(node: Element) -> str:
    return "\u2003" if node.get("width") in ("1em", "2em") else "\u2009"


def _terms(nodes: list[Element]) -> Iterator[list[Element]]:
    """Cut before each sign and wide space outside brackets, which is where a line may break."""
    depth, cuts = 0, [0]
    for place, node in enumerate(nodes):
        depth += (node.text in ("(", "[")) - (node.text in (")", "]"))
        is_sign = node.tag == "mo" and node.text in ("=", "+", "−", "·") and nodes[place - 1].text != "="
        if place and not depth and (is_sign or node.get("width") in ("1em", "2em")):
            node.attrib |= {"form": "infix"} if is_sign else {}
            cuts.append(place)
    return (nodes[start:end] for start, end in pairwise([*cuts, len(nodes)]))


def mathml(latex: str, language: str, *, display: bool) -> str:
    """A browser does not break a line inside a `math` element, so a displayed equation is one for each term."""
    nodes, written = _parsed(latex, language), []
    for term in _terms(nodes) if display else [nodes]:
        math = Element("math", displaystyle=str(display).lower())
        math.extend(term)
        written.append(tostring(math, encoding="unicode", short_empty_elements=False))
    return "<wbr>".join(written)


def _office(tag: str, children: Iterable[Any] = (), value: str | None = None) -> Any:
    element = OxmlElement(f"m:{tag}", None if value is None else {qn("m:val"): value})
    element.extend(children)
    return element


def _run(text: str, *, upright: bool) -> Any:
    content = _office("t")
    content.text = text
    content.set(qn("xml:space"), "preserve")
    return _office("r", [*[_office("rPr", [_office("nor")])] * upright, content])


def _part(tag: str, node: Element) -> Any:
    return _office(tag, _row([node]))


def _large_operator(node: Element, operand: list[Element]) -> Any:
    sign, *limits = list(node) or [node]
    hidden = [_office(f"{name}Hide", value="1") for name in ("sub", "sup")[len(limits) :]]
    bounds = [_office(name, _row(limits[place : place + 1])) for place, name in enumerate(("sub", "sup"))]
    properties = _office("naryPr", [_office("chr", value=sign.text), *hidden])
    return _office("nary", [properties, *bounds, _office("e", _row(operand))])


def _converted(node: Element) -> list[Any]:
    text = node.text or ""
    match node.tag:
        case "mrow" if len(node) > 2 and node[0].get("fence"):
            ends = [_office("begChr", value=node[0].text), _office("endChr", value=node[-1].text)]
            return [_office("d", [_office("dPr", ends), _office("e", _row(list(node)[1:-1]))])]
        case "mrow" | "mstyle":
            return _row(list(node))
        case "mfrac":
            return [_office("f", [_part("num", node[0]), _part("den", node[1])])]
        case "msub" | "msup" | "msubsup":
            tag, *scripts = _SCRIPTS[node.tag]
            return [_office(tag, map(_part, ("e", *scripts), node))]
        case "mover":
            return [_office("bar", [_office("barPr", [_office("pos", value="top")]), _part("e", node[0])])]
        case "mspace":
            return [_run(_space(node), upright=True)]
        case "mi":
            return [_run(text, upright=len(text) > 1 or not text.isalpha())]
        case "mo":
            return [_run(text, upright=text not in _PLAIN_OPERATORS + "()")]
        case "mn" | "mtext":
            return [_run(text, upright=node.tag == "mtext" or "," in text)]
    raise NotImplementedError(f"Word's equations are not written for MathML's {node.tag}.")


def _row(nodes: list[Element]) -> list[Any]:
    """A sum or an integral takes the group that follows it, so its operand is written in braces."""
    written: list[Any] = []
    rest = iter(nodes)
    for node in rest:
        sign = node[0] if node.tag in _SCRIPTS else node
        is_large = bool(sign.text) and str(sign.text) in _LARGE
        written += [_large_operator(node, [next(rest)])] if is_large else _converted(node)
    return written


def _needs_brackets(side: Element, *, below: bool) -> bool:
    """On one line, a sum does on either side of a fraction, and a product does below it. A differential is one."""
    if side.tag != "mrow" or side[0].text in ("d", "∂"):
        return False
    return len(side) > 1 if below else any(child.text in ("+", "−") for child in side)


def _linear(node: Element, level: str) -> Iterator[tuple[str, bool, str]]:
    """Text, whether it is italic, and whether it is raised or lowered."""
    text = node.text or ""
    if node.tag == "mfrac":
        for place, side in enumerate(node):
            opening, closing = "()" if _needs_brackets(side, below=place == 1) else ("", "")
            yield from [("/" * place + opening, False, level), *_linear(side, level), (closing, False, level)]
    elif node.tag in _SCRIPTS:
        yield from _linear(node[0], level)
        for name, script in zip(_SCRIPTS[node.tag][1:], list(node)[1:], strict=True):
            # There is one level above the line, so a power within it is written with a caret.
            yield "^" * (bool(level) and name == "sup"), False, level
            yield from _linear(script, level or {"sub": "subscript", "sup": "superscript"}[name])
    elif node.tag == "mspace":
        yield _space(node), False, level
    elif len(node):
        yield from (piece for child in node for piece in _linear(child, level))
    elif node.tag == "mo" and not level and text in _PLAIN_OPERATORS and text != "/":
        yield f"\u00a0{text}\u00a0", False, level
    else:
        yield text + " " * (text in (";", ",")), node.tag == "mi" and len(text) == 1 and text.isalpha(), level


@lru_cache(maxsize=1024)
def _text_run(text: str, level: str, *, italic: bool) -> Any:
    """To be copied, which is many times faster than making it."""
    run: Any = OxmlElement("w:r")
    run.text = text
    font = Font(run)
    font.italic = italic or None
    if level:
        setattr(font, level, True)
    return run


def as_runs(latex: str, language: str) -> list[Any]:
    """On one line of ordinary text, which suits a symbol within a sentence."""
    runs = []
    pieces = (piece for node in _parsed(latex, language) for piece in _linear(node, "") if piece[0])
    for (italic, level), own in groupby(pieces, lambda piece: piece[1:]):
        runs.append(deepcopy(_text_run("".join(text for text, _, _ in own), level, italic=italic)))
    return runs


def office_math(latex: str, language: str) -> Any:
    """With the same on one line for a program that cannot show Office Math, and would otherwise leave a gap."""
    both = parse_xml(_ALTERNATIVES)
    choice, fallback = both
    properties = _office("oMathParaPr", [_office("jc", value="left")])
    choice.append(_office("oMathPara", [properties, _office("oMath", _row(_parsed(latex, language)))]))
    fallback.extend(as_runs(latex, language))
    return both
