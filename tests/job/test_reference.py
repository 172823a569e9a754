import runpy
from pathlib import Path

from fepost.job.schema.job import Job
from fepost.job.schema.section import all_keys

ROOT = Path(__file__).parents[2]


def test_the_job_reference_is_current_and_whole():
    page = runpy.run_path(str(ROOT / "scripts" / "job_reference.py"))["page"]()
    written = (ROOT / "docs" / "job.md").read_text(encoding="utf-8")
    assert written == page, "Run python scripts/job_reference.py"
    assert all(f"| `{key.rpartition('.')[2]}` |" in page for key in all_keys(Job))
    assert "|  |\n" not in page, "A key has no docstring"
