"""Run by pvpython, as `fepost paraview MAP` would run ParaView. Prints what it finds as JSON."""

import json
import runpy
import sys
from pathlib import Path

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

start, job, folder = sys.argv[1:]
found = {}


def look(name, source):
    source.UpdatePipeline()
    data = servermanager.Fetch(source).GetPointData()
    damage = data.GetArray("damage")
    found[name] = damage and float(vtk_to_numpy(damage).max())


def colours(source):
    display = simple.Show(source)
    table = display.LookupTable
    points = list(table.RGBPoints)
    return [display.ColorArrayName[1], table.UseLogScale, points[:4], points[-4:]]


runpy.run_path(start)
look("map", simple.GetActiveSource())
found["map colours"] = colours(simple.GetActiveSource())
simple.Hide()

source = simple.OpenDataFile(job)
found["job colours"] = colours(source)
look("job", source)
simple.ResetCamera()
simple.SaveScreenshot(str(Path(folder, "view.png")))
found["glyphs"] = simple.Glyph(Input=source).OrientationArray[1]

source.Criterion, source.Method, source.LoadScale = "von-mises", "narrowband", 2
look("changed", source)
source.Criterion = "findley"
look("refused", source)
source.Program = str(Path(folder, "no-such-program"))
look("missing", source)
Path(folder, "found.json").write_text(json.dumps(found))
