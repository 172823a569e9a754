"""Each public function, class and method describes its arguments, and has an example that runs.

An example runs in a folder that holds the demo, already run, with `fepost` and `np` imported.
"""

import dataclasses
import doctest
import enum
import importlib
import inspect
import re
import shutil
import typing

import numpy as np
import pydantic
import pytest

import fepost
from fepost.cli import main
from tests.conftest import ROOT, require_opengl


def is_ours(value):
    return getattr(value, "__module__", "").startswith("fepost.")


def members(cls):
    for base in filter(is_ours, reversed(cls.__mro__)):
        for name in vars(base):
            if not name.startswith(("_", "model_")):  # the second are pydantic's
                yield name, inspect.getattr_static(cls, name)


def public():
    for name in fepost.__all__:
        if callable(value := getattr(fepost, name)):
            yield name, value
        for key, member in members(value) if inspect.isclass(value) else ():
            if inspect.isfunction(member := getattr(member, "__func__", member)):
                yield f"{name}.{key}", member


PUBLIC = dict(public())
every_name = pytest.mark.parametrize("name", PUBLIC)


def described(value):
    """The names that have an entry, with words below it, under Parameters or Attributes."""
    text = inspect.cleandoc(value.__doc__ or "")
    sections = re.split(r"\n(\w+)\n-{3,}\n", text)
    names = set()
    for heading, body in zip(sections[1::2], sections[2::2], strict=True):
        if heading in ("Parameters", "Attributes"):
            for entry in re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?\n +\S", body):
                names |= set(re.findall(r"\w+", entry))
    return names


def to_describe(value):
    if not inspect.isclass(value):
        return set(inspect.signature(value).parameters) - {"self", "cls"}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    elif issubclass(value, pydantic.BaseModel):
        names = value.model_fields
    elif issubclass(value, enum.Enum):
        names = value.__members__
    else:
        names = getattr(value, "_fields", None) or inspect.get_annotations(value)
    return {name for name in names if not name.startswith("_")}


@every_name
def test_each_argument_and_attribute_is_described(name):
    value = PUBLIC[name]
    assert value.__doc__
    assert to_describe(value) - described(value) == set()
    for key, member in members(value) if inspect.isclass(value) else ():
        if isinstance(member, property):
            assert member.__doc__ or key in described(value), key


@every_name
def test_the_types_that_come_back_are_exported(name):
    returned = getattr(PUBLIC[name], "__annotations__", {}).get("return")
    exported = [getattr(fepost, each) for each in fepost.__all__]
    for kind in (returned, *typing.get_args(returned)):
        assert not is_ours(kind) or kind in exported


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with pytest.raises(SystemExit, match="0"):
        main(["demo", str(folder)])
    return folder


def failures_of(text, name):
    names = {"fepost": fepost, "np": np}
    test = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    assert test.examples, f"{name} has no example"
    flags, failures = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, []
    doctest.DocTestRunner(verbose=False, optionflags=flags).run(test, out=failures.append)
    return "".join(failures)


@every_name
def test_the_example_runs(name, demo, tmp_path, monkeypatch):
    if name == "Result.plot":
        require_opengl()
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo"))
    if failures := failures_of(PUBLIC[name].__doc__ or "", name):
        pytest.fail(failures, pytrace=False)


SCIENCE = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("fatigue", "local_stress", "loads", "signals", "materials", "mechanics")
    for path in sorted((ROOT / "fepost" / package).rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", SCIENCE)
def test_the_examples_of_the_science_run(name):
    """Those that are not exported have their own module's names, and no demo."""
    failures = []
    for test in doctest.DocTestFinder().find(importlib.import_module(name)):
        if not any(test.docstring == each.__doc__ for each in PUBLIC.values()):
            doctest.DocTestRunner(verbose=False).run(test, out=failures.append)
    assert not failures, "".join(failures)


def test_a_wrong_docstring_is_caught():
    def function(force, area):
        """Stress.

        Parameters
        ----------
        force : float
            In N.
        area : float

        Examples
        --------
        >>> 1 + 1
        3
        """

    assert to_describe(function) - described(function) == {"area"}
    assert "Expected:\n    3" in failures_of(function.__doc__, "function")
