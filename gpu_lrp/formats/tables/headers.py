"""Find a table's header row, and which column is which."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ...model.errors import InputError
from .sheets import HEADER_ROWS, Row, Sheet

Synonyms = dict[str, str]  # field -> its headings, normalised; "<" sets the less preferred ones apart

_POSITION = {
    "x": "x < xcoord xcoordinate coordx easting",
    "y": "y < ycoord ycoordinate coordy northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
}
CUSTOMERS = _POSITION | {
    "id": "id < customerid clientid < code customercode customerno customernumber "
    "< name customername < customer client",
    "demand": "demand < quantity qty load order ordersize volume weight pallets units",
}
DEPOTS = _POSITION | {
    "id": "id < depotid siteid warehouseid < code depotcode sitecode "
    "< name depotname sitename < depot site warehouse facility",
    "opening_cost": "openingcost openingcosts < opencost fixedcost fixedcosts setupcost < cost costs rent",
    "capacity": "capacity < depotcapacity sitecapacity maxcapacity cap throughput",
    "vehicle_cost": "vehiclecost vehiclecosts < costpervehicle routecost costperroute",
    "max_vehicles": "maxvehicles < maximumvehicles vehiclelimit vehicles fleet fleetsize",
}
ROADS = {
    "from": "from < fromid origin originid source",
    "to": "to < toid destination destinationid target",
    "distance": "distance < dist distancekm km miles length < cost",
}


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    columns: dict[str, int]

    def require(self, sheet: Sheet, *fields: str) -> None:
        for field in fields:
            if field not in self.columns:
                found = ", ".join(f'"{cell[:30]}"' for cell in self.cells[:12])
                raise InputError(f'{sheet.place(self.row)}: there is no column "{field}". The header has {found}.')

    def aligned(self, sheet: Sheet, row: Row) -> list[str]:
        """A row's cells, as many as the header's. More would mean that some have slipped sideways."""
        number, cells = row
        if len(cells) > len(self.cells) and sheet.delimiter:
            raise InputError(
                f"{sheet.place(number)}: there are {len(cells)} cells, but {len(self.cells)} headings. Put quotes "
                f'round any cell that holds a "{sheet.delimiter}", or give the extra column a heading.'
            )
        return cells + [""] * (len(self.cells) - len(cells))


def normalised(heading: str) -> str:
    """Without case, spaces, punctuation, or a unit in brackets."""
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", unicodedata.normalize("NFKC", heading[:200]))
    return "".join(filter(str.isalnum, bare.casefold()))


def _matches(cells: list[str], synonyms: Synonyms) -> dict[str, list[int]]:
    names, found = [normalised(cell) for cell in cells[:1000]], {}
    for field, headings in synonyms.items():
        for equals in reversed(headings.split("<")):
            if columns := [k for k, name in enumerate(names) if name in equals.split()]:
                found[field] = columns
    return found


def fit(cells: list[str], synonyms: Synonyms) -> int:
    return len(_matches(cells, synonyms))


def find_header(sheet: Sheet, synonyms: Synonyms) -> tuple[Header, Iterator[Row]]:
    """The row that names the most fields, and the rows after it. Titles may stand above it."""
    top = list(islice(sheet.rows(), HEADER_ROWS))
    if not top:
        raise InputError(f"{sheet.name}: there is nothing in it.")
    position = max(range(len(top)), key=lambda k: fit(top[k][1], synonyms))
    number, cells = top[position]
    matches = _matches(cells, synonyms)
    for field, columns in matches.items():
        if len(columns) > 1:
            first, second = (cells[k] for k in columns[:2])
            raise InputError(
                f'{sheet.place(number)}: both "{first}" and "{second}" could be the {field}. '
                f'Head one column "{field}", and the other something else.'
            )
    header = Header(number, cells, {field: columns[0] for field, columns in matches.items()})
    return header, (row for row in islice(sheet.rows(), position + 1, None) if row[1] != cells)


def clean_id(cell: str) -> str:
    """The same letters can be encoded in two ways, and a Mac saves the other one. Spaces come in kinds too."""
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")
