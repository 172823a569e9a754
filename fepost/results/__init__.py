"""What a run gives back."""

from fepost.results.fatigue_map import FatigueMap
from fepost.results.hot_spots import HotSpot
from fepost.results.verdict import Verdict

__all__ = ["FatigueMap", "HotSpot", "Verdict"]
