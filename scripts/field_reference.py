"""Write the table of fields in docs/results.md from `fepost/results/fields.py`."""

import re
from pathlib import Path

from fepost.results.fields import FIELDS

PAGE = Path(__file__).parents[1] / "docs" / "results.md"


def with_table(page: str) -> str:
    rows = ["| Field | Unit | Written for | Meaning |", "|---|---|---|---|"]
    rows += [
        f"| `{name}` | {field.unit} | {field.written_for} | {field.meaning} |"
        for name, field in FIELDS.items()
    ]
    between = r"(?s)(?<=<!-- fields -->\n).*(?=<!-- end of fields -->)"
    return re.sub(between, lambda _: "\n" + "\n".join(rows) + "\n\n", page)


if __name__ == "__main__":
    PAGE.write_text(with_table(PAGE.read_text("utf-8")), "utf-8", newline="\n")
