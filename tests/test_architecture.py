"""The pages that guide a newcomer through the code name what is really there."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_every_file_that_a_guide_names_exists_and_defines_what_is_said(page):
    text = (ROOT / page).read_text("utf-8")
    named = re.findall(r"(?:`(\w+)` in\s)?`([\w./]+/\w+\.py)`", text)
    assert len(named) > 10
    for name, path in named:
        file = ROOT / path if (ROOT / path).exists() else ROOT / "fepost" / path
        source = file.read_text("utf-8")
        assert not name or re.search(rf"^(def |class |){name}\b", source, re.MULTILINE), name


def test_the_steps_of_a_run_are_listed_in_the_order_of_the_code():
    steps = ("read_job", "open_model", "make_plan", "assess_nodes", "check_map", "FatigueMap")
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    code = (ROOT / "fepost/engine/run.py").read_text("utf-8")
    assert sorted(steps, key=lambda name: page.index(f"`{name}`")) == list(steps)
    assert sorted(steps, key=lambda name: code.index(f"{name}(")) == list(steps)
