"""RoadDust's layers in a QGIS project, and their styles."""
