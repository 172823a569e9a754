"""What a run gives back."""

from fepost.results.hot_spots import HotSpot
from fepost.results.result import Result
from fepost.results.stored import read_map
from fepost.results.verdict import Verdict

__all__ = ["HotSpot", "Result", "Verdict", "read_map"]
