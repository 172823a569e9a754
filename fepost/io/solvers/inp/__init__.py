"""What Abaqus and CalculiX share: the input deck, and the tables of modes in the .dat file."""

from fepost.io.solvers.inp.deck import Deck
from fepost.io.solvers.inp.reading import read_deck

__all__ = ["Deck", "read_deck"]
