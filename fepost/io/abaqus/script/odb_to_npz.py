"""Runs io/solvers/abaqus/script/odb_to_npz.py, which is the file to copy to another machine.

A user's batch file may hold this path, which a release printed. Abaqus may have Python 2.7.
"""

# ruff: noqa: PTH100, PTH118, PTH120
import os
import runpy

_IO = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
runpy.run_path(os.path.join(_IO, "solvers", "abaqus", "script", "odb_to_npz.py"), None, "__main__")
