"""Each column is read with its unit, however that is spelt."""

import pytest

from gpu_lrp import InputError
from table_texts import customers, depots

MILE = 1.609344


@pytest.mark.parametrize(
    ("heading", "cell", "per_km"),
    [
        ("Cost per mile", "2", 2 / MILE),
        ("Cost/mile", "2", 2 / MILE),
        ("cost_per_mi", "2", 2 / MILE),
        ("CostPerMile", "2", 2 / MILE),
        ("Cost (£/mile)", "2", 2 / MILE),
        ("$/mi", "2", 2 / MILE),
        ("Mileage rate", "2", 2 / MILE),
        ("Pence per mile", "45", 0.45 / MILE),
        ("Running cost (p/mile)", "45", 0.45 / MILE),
        ("Variable cost (ct/km)", "45", 0.45),
        ("Cost per 100 km", "80", 0.8),
        ("Kosten (€/100km)", "80", 0.8),
        ("Kilometerkosten", "0,8", 0.8),
        ("Coût par km", "0,8", 0.8),
        ("Coste por kilómetro", "0,8", 0.8),
        ("Cost per nautical mile", "3.7", 3.7 / 1.852),
        ("Cost per m", "0.002", 2),
        ("distance_cost", "£2/mile", 2 / MILE),
        ("distance_cost", "45p a mile", 0.45 / MILE),
        ("distance_cost", "0,80 €/km", 0.8),
        ("Pence per mile", "£2", 2 / MILE),
    ],
)
def test_a_cost_of_distance(read_tables, heading, cell, per_km):
    (van,) = read_tables(vehicles=f"id;capacity;{heading}\nvan;10;{cell}").rules.vehicles
    assert (van.distance_cost, van.fixed_cost) == (pytest.approx(per_km), 0)


@pytest.mark.parametrize(
    ("given", "rate"),
    [
        ({"matrix": "from,to,metres\nc1,N,900\nN,c1,900\n"}, 0.002),
        ({"matrix": "from,to,distance\nc1,N,900\nN,c1,900\n", "unit": "matrix.distance=m"}, 0.002),
        ({"matrix": "miles,c1,N\nc1,0,9\nN,9,0\n"}, 2 * MILE),
        ({"unit": ["x=m", "y=m"]}, 0.002),
        ({"customers": "id,Easting,Northing,demand\nc1,431000,387000,1"}, 0.002),
        ({}, 2),
    ],
)
def test_a_rate_follows_the_unit_of_distance(read_tables, given, rate):
    plane = {"customers": "id,x,y,demand\nc1,0,0,1", "depots": "id,x,y,opening_cost\nN,900,0,1"}
    instance = read_tables(vehicles="id,capacity,Cost per km\nvan,10,2", **plane | given)
    assert instance.rules.vehicles[0].distance_cost == pytest.approx(rate)
    assert given or "--unit customers.x=m" in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("heading", "cell", "per_kg"),
    [
        ("Handling cost per tonne", "40", 0.04),
        ("Handling (€/t)", "40", 0.04),
        ("handling_cost_per_ton", "40", 0.04),
        ("Handling £ per 1,000 kg", "40", 0.04),
        ("Umschlagkosten je 100 kg", "4", 0.04),
        ("Handling cost (per '000 kg)", "40", 0.04),
        ("Handling cost/quintal", "4", 0.04),
        ("Tonnage handling rate", "40", 0.04),
        ("Handling per short ton", "40", 40 / 907.18474),
        ("handling_cost", "£40/t", 0.04),
        ("handling_cost", "4 cents per lb", 0.04 / 0.45359237),
    ],
)
def test_a_cost_of_handling(read_tables, heading, cell, per_kg):
    instance = read_tables(customers=customers("Demand (kg)", "2"), depots=depots(f"rent;{heading}", f"5;{cell}"))
    assert (instance.rules.handling_cost[0], instance.opening_cost[0]) == (pytest.approx(per_kg), 5)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Annual rent", "12000"),
        ("Rent p.a.", "12000"),
        ("Rent (£/yr)", "12000"),
        ("Rent (k€/a)", "12"),
        ("Fixed cost, £m per annum", "0.012"),
        ("Jahresmiete", "12000"),
        ("Loyer annuel", "12000"),
        ("Monthly rent", "1000"),
        ("Rent pcm", "1000"),
        ("Alquiler mensual", "1000"),
        ("Maandhuur", "1000"),
        ("Lease per quarter", "3000"),
        ("Weekly rent", str(12000 / 52)),
        ("Rent per fortnight", str(12000 / 26)),
        ("Bi-weekly rent", str(12000 / 26)),
        ("Rent (4-weekly)", str(12000 / 13)),
        ("Semi-annual rent", "6000"),
        ("Rent per 3 months", "3000"),
        ("Rent 12 months", "12000"),
        ("Rent €/Mon.", "1000"),
        ("Jahresmiete", "Fr. 12'000.–"),
        ("Rent", "£12k p.a."),
        ("Rent", "1000 €/month"),
    ],
)
def test_costs_for_a_period(read_tables, heading, cell):
    tables = {"depots": depots(heading, cell), "vehicles": "id,capacity,Daily cost\nvan,10,7"}
    with pytest.raises(InputError, match="--days-per-year"):
        read_tables(**tables)
    instance = read_tables(**tables, days_per_year=240)
    assert (instance.opening_cost[0], instance.rules.vehicles[0].fixed_cost) == (pytest.approx(50), 7)


@pytest.mark.parametrize(
    ("load", "room", "ratio"),
    [
        ("Demand (kg)", "Nutzlast [to]", 1000),
        ("Demand (kg)", "Capacity MT", 1000),
        ("Demand (kg)", "Charge utile (T)", 1000),
        ("Demand (short tons)", "Capacity (lb)", 1 / 2000),
        ("Demand (oz)", "Capacity (lb)", 16),
        ("Weight / kg", "Payload / t", 1000),
        ("Litres", "Capacity (KL)", 1000),
        ("Volume dm3", "Capacity m3", 1000),
        ("Demand (l)", "Capacity (US gal)", 3.785411784),
    ],
)
def test_a_capacity_takes_the_unit_of_demand(read_tables, load, room, ratio):
    instance = read_tables(customers=customers(load, "2"), vehicles=f"id;{room}\nvan;12")
    assert instance.vehicle_capacity == pytest.approx(12 * ratio)


def test_a_rate_is_not_charged_for_each_of_unnamed_metres(read_tables):
    ids = "c1", "c2", "c3", "North", "South"
    matrix = "from,to,distance" + "".join(f"\n{a},{b},30000" for a in ids for b in ids)
    with pytest.raises(InputError, match=r"--unit matrix\.distance=m or"):
        read_tables(matrix=matrix, vehicles="id,capacity,Cost per km\nvan,10,2")


def test_a_yearly_capacity_takes_the_period_of_demand(read_tables):
    tables = {"customers": customers("Daily demand (kg)", "2"), "depots": depots("Capacity (t/year)", "24")}
    assert read_tables(**tables, days_per_year=240).depot_capacity[0] == 100
    assert "different periods" in " ".join(read_tables(**tables).notes)


@pytest.mark.parametrize(
    ("load", "cell", "room", "figure"),
    [
        ("demand_weight", "0.9 t", "capacity_weight", "1500 kg"),
        ("demand_weight (t)", "0.9", "capacity_weight (kg)", "1500"),
        ("Demand (m³)", "0.9", "Capacity (litres)", "1500"),
    ],
)
def test_a_further_load_has_a_unit_of_its_own(read_tables, load, cell, room, figure):
    instance = read_tables(
        customers=customers(f"demand;{load}", f"2;{cell}"),
        vehicles=f"id;capacity;{room}\nvan;10;{figure}",
        column=["customers.demand=4", "vehicles.capacity=2"],
    )
    ((name, amounts),) = instance.rules.loads.items()
    assert (amounts[0], instance.rules.vehicles[0].capacities[name]) == (0.9, 1.5)


def test_a_row_of_units_under_the_headings(read_tables):
    instance = read_tables(
        customers="id,lat,lon,demand,service\n,deg,,[t],h\na,53,-1,2,1", depots=depots("capacity", "3000 kg"), speed=9
    )
    assert (instance.depot_capacity[0], instance.rules.service_minutes[0]) == (3, 60)


@pytest.mark.parametrize(
    "cell", ["(5)", "5-", "(€5)", "5 €-", "5 a", "5%", "5+", ">5", "5-6", "5 or 6", "5 kg 2", "5/"]
)
def test_a_sign_that_is_no_unit_is_never_dropped(read_tables, cell):
    with pytest.raises(InputError, match="is not a number"):
        read_tables(customers=customers("demand", cell))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("service_time", "1:30"),
        ("service_time", "1 h 30 min"),
        ("service_time", "1h30"),
        ("service_time", "90m"),
        ("service_time", "PT1H30M"),
        ("service_time", "1,5 Std."),
        ("Service time (s)", "5400"),
        ("Unloading (hours)", "1.5"),
        ("Dwell time", "90"),
        ("Service time / h", "1.5"),
        ("Service time (mm:ss)", "90:00"),
        ("Service time (h.mm)", "1.30"),
    ],
)
def test_durations(read_tables, heading, cell):
    instance = read_tables(customers=customers(f"demand;{heading}", f"1;{cell}"), speed=50)
    assert instance.rules.service_minutes[0] == 90


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (
            {"customers": customers("demand;service_time", "1;600"), "speed": 50},
            "--unit customers.service_time=seconds",
        ),
        ({"vehicles": "id,capacity,shift\nvan,10,8", "speed": 50}, "--unit vehicles.max_duration=hours"),
        ({"depots": depots("Annual rent", "9000")}, "--days-per-year 250"),
        ({"depots": depots("Rent (€)", "9"), "vehicles": "id,capacity,cost\nvan,10,£5"}, "different currencies"),
        ({"depots": depots("Staff cost", "9")}, '"Staff cost" is taken as the opening cost'),
        ({"vehicles": "id,capacity,Fixed cost per day\nvan,10,8"}, "is charged for each route"),
        ({"vehicles": "id,capacity,Wage\nvan,10,8"}, "It looks like hourly_cost"),
        ({"vehicles": "id,capacity,Winter range (km)\nvan,10,80"}, "It looks like max_distance"),
        ({"vehicles": "id,capacity,Carbon\nvan,10,80"}, "It looks like co2"),
        ({"customers": customers("demand;Returns (kg)", "1;2")}, "It looks like pickup"),
        ({"customers": customers("demand;KZ", "1;10:30"), "speed": 50}, "--column customers.latest=KZ"),
        ({"customers": customers("demand;Cube (m3)", "1;2")}, "--column 'customers.demand_volume=Cube (m3)'"),
        ({"customers": customers("demand;Served by", "1;North")}, "--column 'customers.only_depots=Served by'"),
        ({"depots": depots("rent;Upper limit", "1;20")}, "--column 'depots.capacity=Upper limit'"),
        ({"vehicles": "id,capacity,max_duration\nvan,10,300", "speed": 9, "max_duration": 9}, "--max-duration has no"),
        ({"customers": customers("demand;earliest", "1;1.3.31 9:00", "1;9.3.31 9:00"), "speed": 9}, "one long day"),
        ({"customers": customers("demand;service_time", "1;15:00"), "speed": 9}, "customers.service_time=mm:ss"),
        ({"customers": customers("demand;Service (h:mm)", "1;1.15"), "speed": 9}, "customers.service_time=hh.mm"),
        ({"customers": customers("demand;latest", "1;900", "1;1200"), "speed": 9}, "--unit customers.latest=hhmm"),
        ({"customers": customers("demand;latest", "1;11:00", "1;4:00"), "speed": 9}, "write it as 16:00"),
        ({"customers": customers("demand;earliest", "1;203103180800"), "speed": 9}, "Write dates as"),
        ({"customers": customers("demand;Lunch", "1;12:00-13:00"), "speed": 9}, "at which a place is shut"),
        ({"customers": customers("demand;Peak", "1;12:00-13:00"), "speed": 9}, '"Peak" is taken as the time window'),
        ({"customers": customers("demand;Slot", "1;AM", "1;PM"), "speed": 9}, "It looks like time windows"),
        ({"customers": customers("demand;Slot", "1;Mon-Fri 8:00-12:00"), "speed": 9}, "It looks like time windows"),
        ({"vehicles": "id,capacity,CPM\nvan,10,2"}, "--column vehicles.distance_cost=CPM"),
        ({"vehicles": "id,Number,capacity\nvan,3,10"}, "--column vehicles.count=Number"),
        ({"opening_cost": 5}, "--opening-cost has no effect"),
        ({"demand": 5}, "--demand has no effect"),
        ({"days_per_year": 250}, "--days-per-year has no effect"),
        ({"unit": "latest=hours"}, "--unit latest=hours has no effect"),
        ({"one_of_each": True}, "--one-of-each has no effect"),
        ({"same_depot": True}, "--same-depot has no effect"),
    ],
)
def test_a_doubt_gets_a_note_of_its_own(read_tables, given, words):
    assert words in " ".join(read_tables(**given).notes)


def test_working_days_need_no_note_beside_a_rent_by_the_day(read_tables):
    assert read_tables(depots=depots("Rent per day", "10"), days_per_year=250).notes == ()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"unit": "demand=hours"}, "that is no unit of a load"),
        ({"unit": "weight=kg"}, 'there is no role "weight"'),
        ({"days_per_year": 0}, "from 1 to 366"),
        (
            {"customers": customers("demand;latest", "1;1075"), "unit": "latest=hhmm", "speed": 9},
            "1075, which is no time",
        ),
        ({"customers": customers("demand", "1 kg", "2 t", "3")}, "--unit customers.demand=kg"),
        ({"depots": depots("Capacity (t)", "9"), "vehicles": "id,Capacity (kg)\nvan,900"}, "--unit customers.demand=t"),
        (
            {"customers": customers("Demand (kg)", "1"), "depots": depots("Handling per pallet", "2")},
            "is per pallet, but the demand in kg",
        ),
        (
            {"customers": customers("Cases;Weight (kg)", "1;20"), "vehicles": "id,Capacity (pallets)\nvan,9"},
            "in pallets, but the demand in kg",
        ),
        (
            {"customers": customers("Quantity;Weight_kg", "1;20"), "vehicles": "id,Capacity (kg)\nvan,900"},
            "--column customers.demand=Weight_kg",
        ),
    ],
)
def test_a_refusal_names_the_cause(read_tables, given, words):
    with pytest.raises(InputError, match=words):
        read_tables(**given)


def test_inspect_shows_each_unit_and_limit(gpulrp, read_tables):
    read_tables(customers=customers("Demand (kg);latest", "1;0930"), depots=depots("Capacity (t);Rent (k€)", "2;3"))
    tables = "--customers", "customers.csv", "--depots", "depots.csv"
    shown = " ".join(gpulrp("inspect", *tables, "--speed", 40, "--max-route-length", 90).stdout.split())
    for words in ("Capacity (t) t, converted to kg", "latest hhmm", "1,000 €", "until 09:30", "may be 90 long"):
        assert words in shown


@pytest.mark.parametrize(
    ("table", "heading", "words"),
    [
        ("customers", "Service time per pallet (min)", "service_time, but it is for each pallet"),
        ("depots", "Handling cost per order", "handling_cost, but it is for each order"),
        ("depots", "Handling per hour", "handling_cost, but it is for each hour"),
        ("depots", "Capacity (pallets/hour)", "capacity, but it is for each hour"),
        ("vehicles", "Max hours per week", "max_duration, but it is for each week"),
        ("vehicles", "Max km per year", "max_distance, but it is for each year"),
        ("vehicles", "Speed (min/km)", "speed, but it is for each km"),
    ],
)
def test_a_rate_that_its_role_cannot_have_is_left_out(read_tables, table, heading, words):
    def read(more):
        tables = {
            "customers": ("id;lat;lon;demand", "a;53;-1;1"),
            "depots": ("id;lat;lon;rent", "N;53;-2;1"),
            "vehicles": ("id;capacity", "van;9"),
        }
        texts = {name: "\n".join(rows) for name, rows in tables.items()}
        return read_tables(**texts | {table: "\n".join(map(";".join, zip(tables[table], more)))}, speed=50)

    def figures(instance):
        rules = instance.rules
        return rules.vehicles, rules.service_minutes[0], rules.handling_cost[0], instance.depot_capacity[0]

    instance = read([heading, "2"])
    assert figures(instance) == figures(read(["Remark", "2"]))
    assert f'"{heading}" is not used. It looks like {words}.' in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("load", "heading", "words"),
    [
        ("Demand (kg)", "Capacity (stone)", '"stone", which is not known as a unit, so it is taken to be in kg'),
        ("Demand (totes)", "Capacity (kg)", '"totes", which is not known as a unit, so it is taken to be in kg'),
        ("Demand (kg)", "Handling per sack", '"sack", which is not known as a unit, so it is taken to be per kg'),
    ],
)
def test_an_unknown_unit_beside_a_known_one_gets_a_note(read_tables, load, heading, words):
    assert words in " ".join(read_tables(customers=customers(load, "2"), depots=depots(heading, "9")).notes)


def test_advice_offers_no_role_of_another_unit(read_tables):
    notes = " ".join(read_tables(vehicles="id,capacity,Lease per month\nvan,10,900").notes)
    assert notes.endswith("add --column 'vehicles.fixed_cost=Lease per month'.")
    with pytest.raises(InputError, match=r"add --column matrix\.distance=Luftlinie\. If"):
        read_tables(matrix="from,to,Luftlinie,min\nc1,c2,3,4\nc2,c1,3,4\n")


def test_yes_and_no_are_no_count_of_vehicles(read_tables):
    instance = read_tables(vehicles="Reg,capacity,Available\nAB 1,9,yes\nAB 2,9,no", one_of_each=True)
    assert instance.rules.vehicles[0].count == 2
    assert '"Available" is not taken as count' in " ".join(instance.notes)
