"""Every finding that can reach a document has its Danish."""

import ast
import pickle
import re
from pathlib import Path

import pytest

from levetid.findings.finding import Finding, Place
from levetid.findings.text import Text, figure, group

ROOT = Path(__file__).parents[2]
MODULES = [
    path
    for package in ("expectations", "findings", "flows", "settings", "sources", "sql", "store", "transforms")
    for path in sorted((ROOT / package).rglob("*.py"))
]


def calls(tree):
    """Each call of a function by its name, with the assignments that it can see: its function's, then its module's."""
    for statement in tree.body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                local = [one for one in ast.walk(statement) if isinstance(one, ast.Assign) and one.lineno < node.lineno]
                local.sort(key=lambda one: one.lineno)
                shared = [one for one in tree.body if isinstance(one, ast.Assign)]
                yield node, {ast.unparse(one.targets[0]): one.value for one in shared + local}


def plain_sentence(node, names):
    """The start of a sentence that is written as a plain string, if the expression is or begins with one."""
    match node:
        case ast.Constant(value=str(text)):
            return text if re.search(r"[a-z] [a-z].*[.?]\s*$", text, re.IGNORECASE) else None
        case ast.JoinedStr(values=parts):
            return plain_sentence(
                ast.Constant("".join(one.value if isinstance(one, ast.Constant) else "x" for one in parts)), names
            )
        case ast.Name(id=name) if name in names:
            return plain_sentence(names[name], {key: value for key, value in names.items() if key != name})
        case ast.IfExp(body=first, orelse=second) | ast.BinOp(left=first, right=second):
            return plain_sentence(first, names) or plain_sentence(second, names)
        case ast.Call(func=ast.Attribute(value=text, attr="format" | "replace")):
            return plain_sentence(text, names)
    return None


def without_danish(code):
    for call, names in calls(ast.parse(code)):
        given = [*call.args, *(keyword.value for keyword in call.keywords)]
        mild = any(getattr(node, "value", None) in ("warning", "info") for one in given for node in ast.walk(one))
        if call.func.id in ("warning", "info") or (mild and call.func.id in ("Finding", "Problem", "Check")):
            yield from ((call.lineno, text) for one in given if (text := plain_sentence(one, names)))
    # A function called `warnings` may gather its sentences before it makes findings of them.
    for function in ast.walk(ast.parse(code)):
        if isinstance(function, ast.FunctionDef) and function.name == "warnings":
            assigned = (one for one in ast.walk(function) if isinstance(one, ast.Assign))
            yield from ((one.lineno, text) for one in assigned if (text := plain_sentence(one.value, {})))


def test_the_search_finds_a_warning_in_english_alone():
    code = """
LATE = "It is late."
def step(n):
    text = f"It has {n} rows."
    warning("a", "b", n, text)
    Problem("c", Text("It is odd.", "Det er sært."), LATE, severity="info")
    Problem("d", "An error needs none.")
def warnings():
    found["e"] = "None is given."
"""
    assert list(without_danish(code)) == [(5, "It has x rows."), (6, "It is late."), (9, "None is given.")]


def test_every_warning_and_note_has_danish():
    lacking = [
        f"{path.relative_to(ROOT)}:{line}: {text}"
        for path in MODULES
        for line, text in without_danish(path.read_text("utf-8"))
    ]
    assert not lacking, "Write each as Text(english, danish):\n" + "\n".join(lacking)


def test_both_languages_have_the_same_placeholders():
    pairs = [
        (path.name, *(one.value for one in call.args))
        for path in MODULES
        for call, _ in calls(ast.parse(path.read_text("utf-8")))
        if call.func.id == "Text" and all(isinstance(one, ast.Constant) for one in call.args)
    ]
    assert len(pairs) > 50
    for name, english, danish in pairs:
        # The Danish may name what the English has no need to.
        assert set(re.findall(r"{(\w+)", english)) - {"words"} <= set(re.findall(r"{(\w+)", danish)), (name, english)


def test_a_message_in_both_languages():
    problem = Text("{who} moved by {share}.", "{who} er ændret med {share}.")
    problem = problem.format(who=group("male", "disabled"), share=figure(0.125, ".1%"))
    places = (Place("a.csv", 2), Place("a.csv", 3), Place("b.csv", 7))
    finding = Finding("members", "x", "warning", 1203, problem, Text("Look.", "Se efter."), "sex", places)
    message = pickle.loads(pickle.dumps(finding)).message
    assert message == "a.csv, lines 2, 3; b.csv, line 7 and 1,200 more, column sex: male disabled moved by 12.5%. Look."
    assert message.da == (
        "a.csv, linjerne 2, 3; b.csv, linje 7 og 1.200 mere, kolonne sex: "
        "invalide mænd er ændret med 12,5\u00a0%. Se efter."
    )


@pytest.mark.parametrize("text", [Text("a {x}", "b {x}") + ".", Text("a {x}", "b {x}!").replace("!", ".") + ""])
def test_adding_and_replacing_keep_the_danish(text):
    assert text.format(x=1).da == "b 1."
