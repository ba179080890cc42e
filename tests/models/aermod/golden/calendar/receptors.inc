** RoadDust: the centres of the domain's cells, then the named places. For terrain, pass it through AERMAP.
RE GRIDCART RDUST STA
RE GRIDCART RDUST XYINC 583100.000 3 200.0000 7044100.000 3 200.0000
RE GRIDCART RDUST END
