"""Each public name has a NumPy docstring that matches its code, and an example that runs."""

import ast
import dataclasses
import doctest
import inspect
import pydoc
import re
import typing

import pytest

import chromatree as ct
from chromatree.io.options import FORMATS

SECTIONS = ["Parameters", "Attributes", "Returns", "Other Parameters", "Raises", "Warns", "Notes", "Examples"]
#: Users make these. The other classes are results, and list their attributes.
MADE_BY_USERS = (ct.Graph, ct.Trees, ct.Constraint)
TRIANGLE = ct.Trees(ct.Graph([(0, 1, "red", 1), (1, 2, "red", 2), (0, 2, "blue", 4)]))
QUESTIONS = [name for name, value in vars(ct.Trees).items() if name[0] != "_" and callable(value)]


def public():
    yield "chromatree", ct
    for module in (ct, ct.reference):
        for name in sorted(set(module.__all__) - {"__version__"}):
            yield name, (value := getattr(module, name))
            for member, held in vars(value).items() if inspect.isclass(value) else ():
                if member[0] != "_" and isinstance(held, property | staticmethod | type(public)):
                    yield f"{name}.{member}", getattr(value, member)


PUBLIC = dict(public())


def sections(value):
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.M)
    return summary, dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section):
    """The names in a section, each of which must have a description under it."""
    heads = re.findall(r"^(\S.*)\n {4}\S", section, re.M)
    return sorted(name for head in heads for name in head.partition(" : ")[0].split(", "))


def attributes(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    made = {ct.Tree: TRIANGLE.find, ct.Spectrum: TRIANGLE.spectrum, ct.Marginals: TRIANGLE.marginals}
    made[ct.Frontier] = lambda: TRIANGLE.frontier("red")
    if kind not in made:
        return getattr(kind, "_fields", ())
    names = getattr(kind, "__slots__", None) or vars(made[kind]())
    return [name for name in names if name[0] != "_"]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_matches_the_code(name):
    value = PUBLIC[name]
    summary, found = sections(value)
    assert summary.partition("\n")[0].endswith(".")
    assert list(found) == [section for section in SECTIONS if section in found]
    assert isinstance(value, property) or ">>>" in found["Examples"]
    if inspect.isfunction(value) or value in MADE_BY_USERS:
        signature = inspect.signature(value)
        described = entries(found.get("Parameters", "") + found.get("Other Parameters", ""))
        assert described == sorted(set(signature.parameters) - {"self"})
        assert ("Returns" in found) == (signature.return_annotation not in ("None", None))
        assert "Returns" not in found or entries(found["Returns"])
    elif inspect.isclass(value):
        assert entries(found.get("Attributes", "")) == sorted(attributes(value))
    assert set(entries(found.get("Raises", "") + found.get("Warns", ""))) <= set(ct.__all__)


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")])
def test_the_example_runs_after_a_star_import(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {each: getattr(ct, each) for each in ct.__all__}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert result.attempted and not result.failed


def ask(question, **keywords):
    return getattr(TRIANGLE, question)(*["red"] * (question == "frontier"), **keywords)


@pytest.mark.parametrize("question", QUESTIONS)
def test_editors_are_offered_just_the_methods_that_a_question_takes(question):
    with pytest.raises(ct.InputError, match="There is no method") as refusal:
        ask(question, method="?")
    taken = ast.literal_eval(str(refusal.value).partition("Use one of ")[2].rstrip("."))
    if question in ("minimum", "maximum", "minima", "maxima", "frontier"):
        with pytest.raises(ct.InputError, match="does not optimise"):
            ask(question, method="walk")
        taken = set(taken) - {"walk"}
    (keywords,) = typing.get_args(typing.get_type_hints(getattr(ct.Trees, question))["options"])
    shown = inspect.signature(getattr(TRIANGLE, question)).parameters["method"].annotation
    assert typing.get_args(keywords) == (shown,)
    assert sorted(typing.get_args(shown)) == sorted(taken)


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_keywords_shown_are_taken_and_others_get_a_suggestion(question):
    shown = inspect.signature(getattr(TRIANGLE, question)).parameters.values()
    assert ask(question, **{each.name: each.default for each in shown if each.default is not each.empty})
    with pytest.raises(ct.InputError, match="Did you mean 'time_limit'"):
        ask(question, timelimit=5)


def test_help():
    text = pydoc.render_doc(ct.Trees.minimum, renderer=pydoc.plaintext)
    assert all(word in text for word in ("time_limit=None", "'matroid'", "3600", "NoTree"))
    assert "options" not in text


def test_read_lists_its_formats():
    assert [name for name in FORMATS if not re.search(rf"\b{name}\b", ct.read.__doc__)] == []


def test_a_tree_names_its_method_as_documented():
    assert [TRIANGLE.minimum(method=name).method for name in ("auto", "algebra")] == ["edmonds", "algebra"]
    assert TRIANGLE.minima().find().method == "ties"
    for question, name, plain in [
        ("iterate", "backtrack", "listing"),
        ("by_weight", "sieve", "ranking"),
        ("sample", "wilson", "sampling"),
    ]:
        assert {tree.method for tree in ask(question)} == {plain}
        assert {tree.method for tree in ask(question, method=name)} == {name}
