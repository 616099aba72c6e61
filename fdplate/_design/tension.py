"""The direct tension that the faces of a tank take from each other, as rows of a design table."""

from dataclasses import replace

from fdplate._design import tables
from fdplate._design.rows import Row
from fdplate._model.plate import EDGE_NAMES
from fdplate._results.tank_answer import TankAnswer


def rows(tank: TankAnswer, face: str) -> list[Row]:
    """They are the reactions of the neighbours, at the face's own points."""
    found, extent = [], tank.faces[face].plan.extent
    for edge, other in tank.pulling(face).items():
        across, end = divmod(EDGE_NAMES["rectangle"].index(edge), 2)
        for row in tables.of(tank.faces[other.face])["walls"]:
            if row.member == other.edge and row.place.startswith("reaction") and row.at:
                station, position = row.at[1 - other.side // 2], extent[across][end]
                at = (station, position) if across else (position, station)
                place = row.place.replace("reaction", f"n{'xy'[across]} from {other.face}")
                found.append(replace(row, member=edge, place=place, at=at))
    return found
