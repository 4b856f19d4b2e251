"""Run by the system's Python: open a project in QGIS, draw it, and print what was found."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize

folder, picture = sys.argv[1:]
application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
assert project.read(f"{folder}/atlas.qgs")


def described(layer):
    found = {
        "valid": layer.isValid(),
        "crs": layer.crs().authid(),
        "renderer": layer.renderer().type(),
    }
    found["extent"] = layer.extent().toRectF().getCoords()
    if isinstance(layer, QgsRasterLayer):
        found["legend"] = [label for label, _ in layer.legendSymbologyItems()]
    else:
        found["names"] = [feature["name"] for feature in layer.getFeatures()]
    return found


root = project.layerTreeRoot()
visible = [node.layer() for node in root.findLayers() if node.isVisible()]
settings = QgsMapSettings()
settings.setLayers(visible)
settings.setDestinationCrs(project.crs())
settings.setExtent(visible[-1].extent())
settings.setOutputSize(QSize(800, 800))
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(picture)
report = {
    "title": project.title(),
    "crs": project.crs().authid(),
    "groups": [group.name() for group in root.findGroups()],
    "layers": {layer.name(): described(layer) for layer in project.mapLayers().values()},
    "alone": described(QgsRasterLayer(f"{folder}/geotiff/wspd_25m.tif")),
}
print(json.dumps(report), flush=True)
