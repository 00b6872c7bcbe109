"""One instance, written in mixtures of planners' habits, is read as itself or refused with the cure."""

import csv
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pytest

import gpu_lrp
from gpu_lrp import InputError, Route

HEADINGS = {
    "id": ["id", "Code", "Nombre", "Nr.", "Naam"],
    "lat": ["lat", "Latitude (°)", "Breitengrad", "LATITUD", "Site latitude"],
    "lon": ["lon", "Longitude", "Längengrad", "lengtegraad", "GPS_Lng"],
    "demand": ["demand", "Weekly demand", "Demanda (kg)", "Wochenbedarf", "Qty", "Quantité", "KZ1"],
    "capacity": ["capacity", "Capacidade máxima", "Lagerkapazität", "Storage capacity [kg]"],
    "opening_cost": ["opening_cost", "Coût fixe", "Vaste kosten", "Rent (€)", "Fixed cost per week"],
}


def truth(random):
    points = (random.uniform(0, 0.6, (10, 2)) + np.array([53.4, -1.9])).round(4)
    crow = gpu_lrp.Instance(
        demand=[1] * 7,
        vehicle_capacity=1,
        opening_cost=0,
        customer_coordinates=points[:7],
        depot_coordinates=points[7:],
        metric="great-circle",
    ).distance(np.arange(10)[:, None], np.arange(10))
    return points, 2 * random.integers(50, 400, 7), (1.3 * crow + 0.5 * (crow > 0)).round(1)


def places_table(random, ids, points, columns):
    def heading(role):
        return str(random.choice(HEADINGS[role]))

    table = {heading("id"): ids}
    if random.random() < 0.25:
        table["Position"] = [f"{lat}, {lon}" for lat, lon in points]
    else:
        table |= {heading("lat"): points[:, 0].tolist(), heading("lon"): points[:, 1].tolist()}
    for role, values in columns.items():
        if role == "capacity" and random.random() < 0.3:
            table["capacity (kg)"] = [f"{value / 1000} t" for value in values]
        elif role == "opening_cost" and random.random() < 0.3:
            table["Fixed cost (k€)"] = [value / 1000 for value in values]
        else:
            table[heading(role)] = list(values)
    if random.random() < 0.5:
        table["Contact"] = ["Reception"] * len(ids)
    order = random.permutation(len(table))
    return [[row[k] for k in order] for row in (list(table), *zip(*table.values()))]


def matrix_table(random, ids, matrix, options):
    form, spelt = random.integers(4), [label.upper() if random.random() < 0.3 else label for label in ids]
    cells = [[f"{value} km" if form == 1 else value for value in row] for row in matrix.tolist()]
    if random.random() < 0.4:
        blank = random.choice(["", "0"])
        cells = [[cell if j <= i else blank for j, cell in enumerate(row)] for i, row in enumerate(cells)]
    if form == 2:
        options["matrix_order"] = "customers-first"
        return cells
    if form == 3:
        return [
            ["km", "Destination", "Origin"],
            *([matrix[i, j], spelt[j], ids[i]] for i in range(10) for j in range(i)),
        ]
    return [["", *spelt], *([label, *row] for label, row in zip(ids, cells))]


def save(random, folder, tables, options):
    titled = {name: [["Network review"], []] * int(random.random() < 0.4) + rows for name, rows in tables.items()}
    if random.random() < 0.3:
        book = openpyxl.Workbook()
        book.active.append(["Read me"])
        for name, rows in titled.items():
            sheet = book.create_sheet(
                str(
                    random.choice(
                        {"customers": ["Kunden", "Table 1"], "depots": ["Sites", "Almacenes"], "matrix": ["Road km"]}[
                            name
                        ]
                    )
                )
            )
            for row in rows:
                sheet.append(row)
        book.save(options.setdefault("path", folder / "book.xlsx"))
        return
    for name, rows in titled.items():
        with options.setdefault(name, folder / f"{name}.csv").open(
            "w", encoding=random.choice(["utf-8", "utf-8-sig", "utf-16"]), newline=""
        ) as file:
            csv.writer(file, delimiter=random.choice(list(",;\t"))).writerows(rows)


@pytest.mark.parametrize("seed", range(200))
def test_any_mixture_of_habits(tmp_path, seed):
    random, options = np.random.default_rng(seed), {"vehicle_capacity": 1600, "column": [], "sheet": []}
    (points, demand, matrix), ids = truth(random), [*(f"c{k}" for k in range(7)), "North", "South", "West"]
    if random.random() < 0.3:  # each order in two lines
        customers = places_table(
            random, ids[:7] * 2, np.tile(points[:7], (2, 1)), {"demand": np.tile(demand // 2, 2).tolist()}
        )
    else:
        customers = places_table(random, ids[:7], points[:7], {"demand": demand.tolist()})
    depots = places_table(
        random, ids[7:], points[7:], {"capacity": [2600, 3100, 4500], "opening_cost": [590, 550, 1250]}
    )
    save(
        random,
        tmp_path,
        {"customers": customers, "depots": depots, "matrix": matrix_table(random, ids, matrix, options)},
        options,
    )
    for _ in range(4):
        try:
            instance = gpu_lrp.read(**options)
            break
        except InputError as error:
            follow(str(error), options)
    assert instance.customer_ids + instance.depot_ids == tuple(ids)
    assert np.array_equal(np.concatenate([instance.customer_coordinates, instance.depot_coordinates]), points)
    assert (instance.demand.tolist(), instance.matrix.tolist()) == (demand.tolist(), matrix.tolist())
    assert (instance.depot_capacity.tolist(), instance.opening_cost.tolist()) == ([2600, 3100, 4500], [590, 550, 1250])


def follow(refusal, options):
    """Add the option that it prints."""
    if "add --sum-orders" in refusal:
        options["sum_orders"] = True
    elif found := re.search(r"--(column|sheet) ('?customers(\.demand=KZ1|=Table 1)'?)", refusal):
        options[found[1]] += shlex.split(found[2])
    else:
        pytest.fail(refusal)


CUSTOMERS = "id,lat,lon,demand\n" + "".join(f"c{k},53.{k}1,-1.{9 - k}2,{k % 3 + 2}\n" for k in range(1, 8))
DEPOTS = "id,lat,lon,opening_cost\nNorth,53.9,-1.5,10\nSouth,53.2,-1.4,12\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(**given):
        options = {"customers": CUSTOMERS, "depots": DEPOTS, "vehicle_capacity": 10} | given
        for name in {"customers", "depots", "matrix", "vehicles", "durations"} & options.keys():
            if isinstance(text := options[name], str):
                options[name] = tmp_path / f"{name}.csv"
                options[name].write_text(text, encoding="utf-8")
        return gpu_lrp.read(**options)

    return write_and_read


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"customers": CUSTOMERS + "far,-33.9,151.2,1\n"}, '"far" is far from all the others'),
        ({"customers": CUSTOMERS + "odd,-1.5,53.4,1\n"}, "Its coordinates seem to be swapped"),
        ({"customers": CUSTOMERS + "All,53.4,-1.5,21\n"}, '"All" is the sum of the rest'),
        ({"customers": CUSTOMERS + "Grand total,,,21\n"}, "row 9 is a row of totals"),
        ({"vehicle_capacity": 24_000}, "Are they in the same unit?"),
        ({"depots": DEPOTS.replace(",12", ",")}, "South have no opening cost"),
        (
            {"customers": "id,lat,lon,demand,latest,demand_m3\na,53,-1,1,noon,2\n"},
            "latest is left out, since times need --speed",
        ),
        ({"customers": "id,lat,lon,demand,demand_m3\na,53,-1,1,2\n"}, "has a column capacity_m3"),
        (
            {
                "customers": "id,lat,lon,demand,demand_m3\na,53,-1,1,2\nb,53,-1,1,\n",
                "vehicles": "id,capacity,capacity_m3\nvan,5,5\n",
                "vehicle_capacity": None,
            },
            '"demand_m3" is blank in 1 of the rows',
        ),
    ],
)
def test_a_doubt_is_a_note(read, given, words):
    assert words in " ".join(read(**given).notes)


def test_plain_tables_raise_no_doubt(read):
    assert read().notes == ()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"customers": CUSTOMERS + "#N/A,53,-1,1\n"}, 'row 9: the id "#N/A" is the error of a formula'),
        ({"customers": CUSTOMERS + "c1,50,-1,1\n", "sum_orders": True}, "already used.*with another lat"),
        ({"customers": CUSTOMERS.partition("\n")[2]}, "no header above it.*--column customers.id=N"),
        (
            {
                "customers": CUSTOMERS.replace("demand", "demand (kg)"),
                "depots": "id,lat,lon,capacity (pallets)\nN,53,-1,9\n",
            },
            "in pallets, but the demand in kg",
        ),
        ({"column": ["demand=Nothing"]}, "--column demand=Nothing: no table"),
        ({"column": {"customers.weight": 2}}, 'there is no role "weight"'),
        ({"matrix": "0,1,2,3,4,5,6,7,8\n" * 9}, "--matrix-order depots-first"),
        ({"matrix": "from,to,minutes\n" + "c1,c2,3\nc2,c3,3\n"}, "--column matrix.distance=minutes"),
        ({"max_duration": 300}, "--max-duration needs travel times"),
        ({"customers": 7}, "must be the path of a file, or a data frame"),
        ({"vehicle_cost": "ten"}, "--vehicle-cost is ten"),
    ],
)
def test_a_refusal_names_the_cause(read, given, words):
    with pytest.raises(InputError, match=words):
        read(**given)


def test_angles_times_and_lists_as_people_write_them(read):
    customers = (
        "id;Lat;Long;demand;Time window;Service "
        "(h);only_depots\na;53°30'N;1°15'36\"W;1;8:30 - 13:00;0,5;north | South\n"
    )
    instance = read(customers=customers, speed=50)
    assert instance.customer_coordinates.tolist() == [[53.5, -1.26]]
    assert [
        column[0] for column in (instance.rules.earliest, instance.rules.latest, instance.rules.service_minutes)
    ] == [510, 780, 30]
    assert instance.rules.only_depots == {"a": ("North", "South")}


def test_zeros_between_places_at_one_spot_stay(read):
    matrix = ",a,b,c,D\na,0,0,9,20\nb,0,0,9,20\nc,9,9,0,14\nD,20,20,14,0\n"
    instance = read(customers="id,demand\na,1\nb,1\nc,1\n", depots="id,opening_cost\nD,1\n", matrix=matrix)
    assert (instance.matrix[0, 1], instance.notes) == (0, ())


def test_odd_workbooks(read, tmp_path, recwarn):
    book = openpyxl.Workbook()
    for row in (["id", "lat", "lon", "Weekly_x000D_\ndemand", "since"], ["a", 53, -1, 4, 1e9]):
        book.active.append(row)
    book.active["E2"].number_format = "yyyy-mm-dd"  # no such date, which openpyxl warns of
    book.save(tmp_path / "a.xlsx")
    assert read(customers=tmp_path / "a.xlsx").demand.tolist() == [4]
    assert not recwarn.list
    with zipfile.ZipFile(tmp_path / "a.xlsx") as usual, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as strict:
        for name in usual.namelist():
            strict.writestr(
                name,
                usual.read(name).replace(
                    b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
                ),
            )
    with pytest.raises(InputError, match="Strict Open XML"):
        read(customers=tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    "table",
    [
        "Today\n\nTour;Lager;Kunde\n1;North;c1\n;;c2\n1;South;C3\n",
        "route,depot,id\nVan 1,North,c1\nvan 1,NORTH,c2\nVan 2,south,c3\n",
        "route,depot,id\n1,North,c1\n2,South,c3\n1.0,,c2\n",
        "stop,route,id\n2,A,c2\n1,A,c1\n0,A,North\n3,A,North\n0,B,South\n1,B,c3\n2,B,South\n",
    ],
)
def test_a_plan_as_a_table(read, tmp_path, table):
    (tmp_path / "today.csv").write_text(table, encoding="utf-16")
    assert gpu_lrp.read_solution(tmp_path / "today.csv", read()).routes == (
        Route("North", ("c1", "c2")),
        Route("South", ("c3",)),
    )


def test_a_depot_heads_the_routes_below_it_only_in_an_outline(read, tmp_path):
    (tmp_path / "outline.csv").write_text("depot,route,id\nNorth,1,c1\n,2,c2\nSouth,1,c3\n")
    routes = gpu_lrp.read_solution(tmp_path / "outline.csv", read()).routes
    assert routes == (Route("North", ("c1",)), Route("North", ("c2",)), Route("South", ("c3",)))
    (tmp_path / "gap.csv").write_text("route,depot,id\n1,North,c1\n2,,c2\n")
    with pytest.raises(InputError, match='row 3: route "2" has no depot'):
        gpu_lrp.read_solution(tmp_path / "gap.csv", read())


@pytest.mark.parametrize("name", ["routes.csv", "routes.xlsx"])
def test_our_own_routes_come_back_and_hold_no_formula(gpulrp, read, tmp_path, name):
    instance = read(customers=CUSTOMERS.replace("c1", "x;=1+1").replace("c2", "=A1").replace("c3", "'-3"))
    plan = gpu_lrp.Solution(
        (
            Route("North", instance.customer_ids[:3]),
            Route("South", instance.customer_ids[3:5]),
            Route("South", instance.customer_ids[5:]),
        )
    )
    gpu_lrp.write_solution(tmp_path / "plan.json", instance, plan)
    tables = "--customers", "customers.csv", "--depots", "depots.csv", "--vehicle-capacity", 10
    assert gpulrp("report", *tables, "plan.json", "--routes", name).returncode == 0
    assert gpu_lrp.read_solution(tmp_path / name, instance) == plan
    assert name.endswith("xlsx") or not re.search(r'[;,]"?=', (tmp_path / name).read_text(encoding="utf-8"))


def test_inspect_shows_the_mapping_and_solves_nothing(gpulrp, read):
    read(customers=CUSTOMERS.replace("demand", "Bedarf") + "z,0,0,1\n")
    done = gpulrp("inspect", "--customers", "customers.csv", "--depots", "depots.csv")
    assert done.returncode == 0
    for words in (
        r"demand +Bedarf",
        "8 customers: demand 22 in all",
        "lat 0 to 53.9",
        '"z" is at 0, 0',
        "needs --vehicle-capacity",
    ):
        assert re.search(words, done.stdout)


def test_a_sheet_with_a_does_not_equal_filter(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "lat", "lon", "demand"], ["a", 53, -1, 4]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    rule = (
        '<filterColumn colId="0"><customFilters><customFilter operator="notEqual" '
        'val="closed"/></customFilters></filterColumn>'
    )
    with zipfile.ZipFile(tmp_path / "a.xlsx") as plain, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as filtered:
        for name in plain.namelist():
            filtered.writestr(
                name,
                plain.read(name)
                .decode()
                .replace("</sheetData>", f'</sheetData><autoFilter ref="A1:D2">{rule}</autoFilter>'),
            )
    assert read(customers=tmp_path / "b.xlsx").demand.tolist() == [4]
