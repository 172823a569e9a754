import json
import pickle
import re

import numpy as np
import pytest

from fepost import InputError, JobError
from fepost.job.reading import as_record, input_paths, parse_setting, read_job
from tests.io.mutation import damaged_copies

JOB = """\
[model]
file = "results/arm.frd"
units = "mm-t-s"
damping = 0.02

[material]
sn = { measure = "amplitude", strength = 250, cycles = 2e6, slope = 7.2 }

[[load]]
type = "random"
base = "x"
psd = [[20, 0.026], [2000, 0.026]]
psd_unit = "g^2/Hz"
duration = "1 h"

[[load]]
type = "history"
name = "road"
repeats = 10
"""


@pytest.fixture
def read(tmp_path):
    def read(contents=JOB, settings=None):
        path = tmp_path / "job.toml"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_job(path, settings)

    return read


def test_a_job_has_absolute_paths_seconds_and_names(read, tmp_path):
    job = read()
    assert job.model.file == tmp_path / "results" / "arm.frd"
    assert job.load[0].duration == 3600
    assert [load.name for load in job.load] == ["load1", "road"]
    assert pickle.loads(pickle.dumps(job)) == job


@pytest.mark.parametrize(
    "contents",
    [
        JOB.encode("utf-8-sig"),
        JOB.encode("utf-16"),
        ("# Größe\n" + JOB).encode("cp1252"),
        JOB.replace("\n", "\r\n"),
        JOB.upper().replace("RESULTS/ARM.FRD", "results/arm.frd").replace("ROAD", "road"),
        JOB.replace('"results/arm.frd"', r"'results\arm.frd'"),
        JOB.replace('"results/arm.frd"', r'"results\\arm.frd"'),
        JOB.replace('"x"', "\u201cx\u201d").replace(" = ", "\u00a0= "),
        JOB.replace("[material]", "[[material]]"),
        f"```toml\n{JOB}```\n",
    ],
    ids=range(10),
)
def test_however_it_is_saved(read, contents):
    assert as_record(read(contents)) == as_record(read())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("results/arm", r"C:\data\arm", "line 2: .*forward slashes"),
        ("results/arm", r"results\new", "line 2: model.file: .*forward slashes"),
        ("0.02\n", "0,02\n", "line 4: .*decimal point"),
        ("0.02\n", "2\n", "line 4: model.damping: .*0.02"),
        ("0.02\n", '"2%"\n', "line 4: model.damping: "),
        ('"1 h"', "1 h", "line 14: .*in quotes"),
        ('"1 h"', "true", "`duration` is not a switch"),
        ('"1 h"', "nan", r"line 14: load.duration \(load 1\): .*finite"),
        ("repeats", "repeat", r"line 19: .*\(load 2\): unknown key .*Did you mean 'repeats'"),
        ("repeats = 10", 'stress_unit = "Pa"', "belongs at the top"),
        ("repeats = 10", "damping = 0.1", r"belongs in \[model\]"),
        ('measure = "amplitude", ', "", "line 7: material.sn.measure: is missing.*range"),
        ("7.2", "-0.1", "no material has a slope of -0.1"),
        (", slope = 7.2", "", "Add `slope`"),
        ("slope = 7.2", "slope = 7.2, points = [[1, 2]]", "one form"),
        ("0.026]]", '"a"]]', r"load.psd \(load 1, row 2, item 2\): 'a' does not fit"),
        ("[[20, 0.026], [2000, 0.026]]", '{ fil = "a" }', "Did you mean 'file'"),
        ('"history"', '"histery"', "Did you mean 'history'"),
        ('"road"', '"LOAD1"', "two loads are named"),
        ('"road"', '"<b>"', "cannot name a field"),
        ("[[load]]", "[load]", r"line 16: .*\[\[load\]\]"),
        ("[material]", "[material]\nsurvival = 97.7", "as 0.977"),
        ("[material]", "[material]\nsurvival = 0.977", "needs `scatter`"),
        ("[material]", "[material]\nknock_down = 1.5", "1 / K"),
        ("[material]", "[[material]]\n[[material]]", "several materials"),
        (JOB, "", "is empty"),
        (JOB, "a = " + "[" * 5000, "brackets"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_its_place_and_its_fix(read, old, new, message):
    with pytest.raises(JobError, match=message) as caught:
        read(JOB.replace(old, new))
    assert "job.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_faults_are_listed_together(read):
    with pytest.raises(JobError, match=r"(?s)line 3: model.units.*line 19: load.repeats"):
        read(JOB.replace("mm-t-s", "mm").replace("= 10", "= -1"))


def test_any_value_anywhere_is_accepted_or_explained(read):
    record = as_record(read())

    def keys(node, prefix=""):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield f"{prefix}{key}"
            if isinstance(value, dict | list):
                yield from keys(value, f"{prefix}{key}.")

    extra = [
        "load.static",
        "load.temperature",
        "material.nodes",
        "material.set",
        "analysis.criterion",
    ]
    for key in [*keys(record), *extra]:
        for value in [-1, 10**400, "", "\0", [], [[]], [{}], {"a": 1}, {1: 2}, [1, "a"], object()]:
            try:
                read_job(record, {key: value})
            except InputError as error:
                assert not re.search(r"pydantic|function-|tuple|Input should", str(error)), key


def test_a_record_is_json_and_reads_back(read):
    record = json.loads(json.dumps(as_record(read())))
    assert as_record(read_job(record)) == record


@pytest.mark.parametrize("form", ["file", "record", "job"])
def test_settings(read, form):
    settings = {
        "material.sn.slope": np.float64(5),
        "load.scale": 2,
        "load.0.duration": "2 h",
        "load.ROAD.repeats": 3,
        "load.load1.psd.1.0": 500,
        "model.damping": None,
        "analysis.method": "Narrowband",
    }
    source = read() if form == "job" else as_record(read())
    before = repr(source)
    job = read(JOB, settings) if form == "file" else read_job(source, settings)
    first, second = job.load
    assert (first.scale, first.duration, first.psd[1][0]) == (2, 7200, 500)
    assert (second.scale, second.repeats) == (2, 3)
    assert (job.material[0].sn.slope, job.material[0].sn.strength) == (5, 250)
    assert (job.model.damping, job.analysis.method) == (None, "narrowband")
    assert repr(source) == before


@pytest.mark.parametrize(
    ("key", "message"),
    [("load.2.scale", "from 0 to 1"), ("load.raod.scale", "'road'"), ("model..a", "not a key")],
)
def test_a_setting_that_names_nothing(read, key, message):
    with pytest.raises(JobError, match=message):
        read(JOB, {key: 1})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        (".5", 0.5),
        ("1e6", 1e6),
        ("True", True),
        ("null", None),
        ("none", "none"),
        ("2 h", "2 h"),
        ('"7"', "7"),
        ("2024-01-01", "2024-01-01"),
        (r"C:\new\a=b.frd", r"C:\new\a=b.frd"),
        ("[[1, 2]]", [[1, 2]]),
    ],
)
def test_parse_setting(text, value):
    assert parse_setting(f"a.b = {text}") == ("a.b", value)


def test_a_fault_is_laid_to_the_file_or_to_the_setting(read):
    with pytest.raises(JobError, match="job.toml, line 7: material.sn.slope"):
        read(JOB.replace("7.2", "0"), {"output.file": "map.vtu"})
    with pytest.raises(JobError, match="job.toml with material.sn.slope changed: material.sn"):
        read(JOB, {"material.sn.slope": 0})


def test_a_corrupt_job_is_read_or_explained(read):
    messages = []
    for contents in damaged_copies(JOB.encode(), 400):
        try:
            read(contents)
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 300
    assert all("job.toml" in message for message in messages)


def test_the_input_paths_are_all_but_the_map(read, tmp_path):
    settings = {"load.0.psd": "a.csv", "load.static": "b.frd", "output.file": "map.vtu"}
    paths = input_paths(read(settings=settings))
    assert sorted(paths) == [tmp_path / name for name in ("a.csv", "b.frd", "results/arm.frd")]
