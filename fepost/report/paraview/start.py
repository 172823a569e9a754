"""The script with which `fepost paraview --start` starts ParaView.

FEPOST_PLUGIN names the plugin, and FEPOST_OPEN a job or a map to show.
"""

import inspect
import os

from paraview import simple

# ParaView 5.11 on Python 3.11, as in Debian 12, loads no Python plugin without this.
vars(inspect).setdefault("getargspec", inspect.getfullargspec)

simple.LoadPlugin(os.environ["FEPOST_PLUGIN"], remote=False, ns=vars(simple))

if file := os.environ.get("FEPOST_OPEN"):
    name = os.path.basename(file)  # noqa: PTH119
    if file.lower().endswith(".toml"):
        source = simple.FatigueJob(registrationName=name, FileName=file)
    else:
        if file.lower().endswith(".xdmf"):  # of its three readers, ParaView would ask which
            stored = simple.Xdmf3ReaderS(registrationName=name, FileName=[file])
        else:
            stored = simple.OpenDataFile(file, registrationName=name)
        source = simple.FatigueColours(registrationName="Life", Input=stored)
    view = simple.GetActiveViewOrCreate("RenderView")
    display = simple.Show(source, view)
    if "life_hours" in source.PointData.keys():  # noqa: SIM118 (it is no dict)
        display.Ambient, display.Diffuse = 0.4, 0.7  # so that the part's colours match the scale's
        display.SetScalarBarVisibility(view, True)
        bar = simple.GetScalarBar(display.LookupTable, view)
        bar.Title, bar.ComponentTitle = "Life (h)", ""
        bar.AddRangeLabels, bar.ScalarBarLength = 0, 0.6
    view.CameraPosition, view.CameraFocalPoint = [-1.4, -1, 0.8], [0, 0, 0]
    view.CameraViewUp = [0, 0, 1]
    simple.ResetCamera(view)
    simple.Render(view)
