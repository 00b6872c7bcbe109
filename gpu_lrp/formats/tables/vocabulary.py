"""What planners call their tables and columns, in English, Spanish, Portuguese, French, German and Dutch.

Names are without case, accents, spaces or punctuation. "<" sets the less preferred ones apart.
"""

from typing import NamedTuple


class Role(NamedTuple):
    names: str  # whole headings, perhaps with `FILLERS` and a unit around them
    words: str = ""  # enough within a longer heading...
    never: str = ""  # ...unless it has one of these


CUSTOMER = (
    "customer customers client clients cust cliente clientes kunde kunden klant klanten store stores shop shops "
    "outlet outlets tienda tiendas loja lojas magasin magasins filiale filialen winkel winkels delivery deliveries"
)
DEPOT = (
    "depot depots site sites warehouse warehouses facility facilities "
    "dc dcs hub hubs plant plants wh deposito depositos "
    "almacen almacenes armazem armazens entrepot entrepots lager standort standorte magazijn magazijnen"
)
VEHICLE = (
    "vehicle vehicles truck trucks lorry van veh vehiculo vehiculos veiculo veiculos "
    "vehicule vehicules fahrzeug fahrzeuge voertuig voertuigen camion lkw"
)
PERIODS = {
    "day": "day daily dia diario diaria jour journalier journaliere tag taglich dag dagelijks",
    "week": "week weekly wk semana semanal semaine hebdomadaire woche wochentlich wekelijks",
    "month": "month monthly mes mensual mensal mois mensuel mensuelle monat monatlich maand maandelijks",
    "year": "year yearly annual annum yr pa ano anual an annee annuel annuelle jahr jahrlich jaar jaarlijks",
}
FILLERS = (
    "total avg average mean max maximum maxima maximo maximale of in per the de do da du d en em por par pro je van"
)
TOTALS = "total totals grandtotal subtotal sum summe gesamt zwischensumme totaal totale totales suma soma somme som"
NOT_AN_AMOUNT = "no nr num number id code date ref type name unit status"
_PER_UNIT = "unit variable handling pallet km mile kg tonne ton unitario unitaire variabel stuck transport " + VEHICLE

_POSITION = {
    "x": Role("x < xcoord xcoordinate coordx coordenadax xkoordinate xpos posx easting"),
    "y": Role("y < ycoord ycoordinate coordy coordenaday ykoordinate ypos posy northing"),
    "lat": Role("lat latitude < latitud breitengrad breite breedtegraad breedte", "lat latitude latitud"),
    "lon": Role(
        "lon lng long longitude < longitud langengrad laengengrad lange laenge lengtegraad lengte", "lon lng longitude"
    ),
}
_CODE = "code codigo cod no nr num number nummer numero ref key"
_NAME = "name nombre nome nom naam bezeichnung label"
_ID = Role(
    f"id < customerid clientid depotid siteid warehouseid < {_CODE} customercode customerno customernumber depotcode "
    f"sitecode kundennummer kundennr klantnummer < {_NAME} customername depotname sitename"
)
_CAPACITY = "capacity capacidad capacidade capacite kapazitat kapazitaet capaciteit"
_DEMAND = "demand demanda demande bedarf nachfrage vraag"
TYPE = Role("type < kind role category tipo typ art soort categorie nodetype locationtype", "type tipo typ")

CUSTOMERS = _POSITION | {
    "id": Role(f"{_ID.names} < {CUSTOMER}"),
    "demand": Role(
        f"{_DEMAND} < quantity qty load order ordersize volume weight "
        "pallets units < dem vol wt orderquantity orderqty "
        "cantidad quantidade quantite menge hoeveelheid aantal peso poids gewicht volumen carga charge lading palets "
        "palettes paletten cases boxes parcels kg t tonnes tons",
        f"{_DEMAND} quantity qty load weight volume pallets menge",
        NOT_AN_AMOUNT + " time cost",
    ),
    "service_time": Role(
        "servicetime < service serviceduration unloadingtime stoptime tiemposervicio temposervico tempsservice "
        "servicezeit servicetijd"
    ),
    "earliest": Role(
        "earliest < earliesttime readytime ready twstart windowstart timewindowstart opens open fruhestens"
    ),
    "latest": Role("latest < latesttime duetime duedate due twend windowend timewindowend closes close spatestens"),
    "only_vehicles": Role("onlyvehicles < allowedvehicles"),
    "only_depots": Role("onlydepots < alloweddepots"),
}
DEPOTS = _POSITION | {
    "id": Role(f"{_ID.names} < {DEPOT}"),
    "opening_cost": Role(
        "openingcost openingcosts < opencost fixedcost fixedcosts setupcost costofijo costefijo custofixo coutfixe "
        "coutsfixes fixkosten vastekosten costoapertura costeapertura custoabertura coutouverture eroffnungskosten "
        "openingskosten < cost costs rent < lease costo coste custo cout kosten miete alquiler aluguel loyer huur",
        "cost costs rent lease costo coste custo cout kosten miete",
        _PER_UNIT,
    ),
    "capacity": Role(
        f"{_CAPACITY} < depotcapacity sitecapacity maxcapacity cap throughput < kap", _CAPACITY, VEHICLE + " cost used"
    ),
    "vehicle_cost": Role("vehiclecost vehiclecosts < costpervehicle routecost costperroute < truckcost fahrzeugkosten"),
    "max_vehicles": Role(
        f"maxvehicles < maximumvehicles vehiclelimit vehicles fleet fleetsize < {VEHICLE} flota frota flotte"
    ),
    "handling_cost": Role("handlingcost handlingcosts"),
    "opens": Role("opens < openingtime open earliest"),
    "closes": Role("closes < closingtime close latest"),
}
VEHICLES = {
    "id": Role(f"id < {_CODE} type vehicletype tipo typ < {_NAME} < {VEHICLE}"),
    "capacity": Role(f"{_CAPACITY} < cap payload load nutzlast laadvermogen", _CAPACITY),
    "fixed_cost": Role(
        "fixedcost fixedcosts < costperroute routecost costofijo custofixo coutfixe fixkosten vastekosten < cost"
    ),
    "distance_cost": Role("distancecost < costperkm costpermile costkm costperdistance variablecost kostenprokm"),
    "count": Role("count < available quantity qty cantidad quantidade anzahl aantal"),
    "max_duration": Role("maxduration < duration shift shiftlength"),
}
_ENDS = {
    "from": Role(
        "from < fromid origin originid source < i start orig origen origem desde de depart von van a", "from origin"
    ),
    "to": Role(
        "to < toid destination destinationid target < j end dest destino hasta para arrivee vers nach naar b",
        "to destination",
    ),
}
DISTANCE = (
    "distance distances dist distancia distancias entfernung entfernungen distanz afstand afstanden km miles kilometres"
)
DURATION = (
    "duration durations time times minutes min mins hours seconds tiempo tempo "
    "temps duree zeit fahrzeit dauer tijd reistijd minuten minutos"
)
ROADS = _ENDS | {
    "distance": Role(f"distance < distancekm length {DISTANCE} < cost", DISTANCE + " metres meters", DURATION + " cost")
}
DURATIONS = _ENDS | {"minutes": Role(f"minutes < traveltime {DURATION}", DURATION)}
PLAN = {
    "route": Role("route < routeid tour trip ruta rota tournee rit"),
    "depot": Role(f"depot < {DEPOT}"),
    "customer": Role(f"customer < {CUSTOMER} < id location place node < {_NAME}"),
    "stop": Role("stop sequence seq < order position visit secuencia sequencia ordre reihenfolge volgorde orden ordem"),
    "vehicle": Role(f"vehicle < vehicletype {VEHICLE}"),
}

TABLES = {
    "customers": CUSTOMERS,
    "depots": DEPOTS,
    "vehicles": VEHICLES,
    "matrix": ROADS,
    "durations": DURATIONS,
    "plan": PLAN,
}
NOUNS = {
    "customers": CUSTOMER,
    "depots": DEPOT,
    "vehicles": VEHICLE,
    "matrix": "road",
    "durations": "travel",
    "plan": "",
}
TITLES = {
    "customers": Role(f"customers < customer < clients < {CUSTOMER} {_DEMAND} orders", f"{CUSTOMER} {_DEMAND}"),
    "depots": Role(f"depots < depot < sites < warehouses < {DEPOT} candidates", DEPOT, CUSTOMER + " " + DISTANCE),
    "vehicles": Role(f"vehicles < fleet flota frota flotte fuhrpark {VEHICLE}", f"fleet {VEHICLE}"),
    "matrix": Role(
        "matrix < distances < distancematrix < matriz matrice", f"matrix matriz matrice {DISTANCE}", DURATION
    ),
    "durations": Role("durations", DURATION),
    "plan": Role("routes < plan route stops tours", "routes plan"),
}
