"""The columns of a table of calls, and the names that ports give them."""

from planner.feeds.tables.headers import Field

METRES = {
    **dict.fromkeys(["m", "mt", "mts", "mtr", "mtrs", "metre", "metres", "meter", "meters", "metros"], 1.0),
    **dict.fromkeys(["ft", "feet", "foot", "pes", "pies"], 0.3048),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001, "yards": 0.9144, "fathoms": 1.8288},
}
_HOURS = {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "horas"], 1.0),
    **dict.fromkeys(["min", "mins", "minutes", "minutos"], 1 / 60),
    **dict.fromkeys(["d", "day", "days", "dias"], 24.0),
    **{"seconds": 1 / 3600, "weeks": 168.0},
}
_PER_HOUR = {
    **{word: 1 / hours for word, hours in _HOURS.items()},
    **dict.fromkeys(["usd", "eur", "gbp", "brl", "krw", "cny", "jpy", "per"], 0.0),
}
_DRAUGHT_REMARKS = dict.fromkeys(["ek", "even", "keel", "max", "f", "fwd", "a", "aft"], 0.0)
_MOVES = dict.fromkeys(["moves", "movs", "mvs", "boxes", "containers", "units"], 1.0)

CALL_FIELDS = (
    Field("call_id", "call, call reference, call ref, port call, port call id, visit id, escala, escala num, id"),
    Field(
        "ship_name",
        "vessel name, ship, vessel, navio, nome do navio, embarcação, buque, nave, navire, schiff, vaixell, "
        "vaixell nom, 선명, 선박명, 船名, name, nome, nombre",
    ),
    Field("imo", "imo code, número imo, lloyds"),
    Field("mmsi"),
    Field("voyage", "voy, viagem, viaje, 모선항차, 항차"),
    Field(
        "length_m",
        "loa, length overall, length, comprimento, eslora, longueur, länge, 전장, len, com/len cal/draft",
        METRES,
        likely=(10, 600),
    ),
    Field(
        "draught_m",
        "draught, draft, arrival draught, arrival draft, max draught, max draft, calado, calat, tirant d'eau, "
        "tiefgang, 흘수",
        METRES | _DRAUGHT_REMARKS,
        likely=(0, 35),
    ),
    Field(
        "eta",
        "eta date+eta time, arrival date+arrival time, estimated time of arrival, estimated arrival, expected arrival, "
        "previsão de chegada, chegada prevista, llegada prevista, 입항예정일시, arrival, arrival time, arrival date, "
        "arrival date time, eta date, eta date time, chegada, cheg, llegada, arrivée, ankunft, 입항일시, etb, "
        "접안예정일시",
    ),
    Field(
        "etd",
        "etd date+etd time, departure date+departure time, estimated time of departure, estimated departure, "
        "expected departure, previsão de saída, saída prevista, salida prevista, 출항예정일시, ets, departure, "
        "departure time, departure date, departure date time, etd date, etd date time",
    ),
    Field("moves", "total moves, container moves, movimentos, movimientos, 양적하물량", _MOVES),
    Field("handling_hours", "handling time, handling, berth hours, hours, duration", _HOURS, likely=(0, 999)),
    Field("idle_cost_per_hour", "idle cost", _PER_HOUR),
    Field("priority", "prioridade, prioridad", likely=(0, 999)),
    Field("equipment", "equipamento"),
    Field("latest_departure", "deadline"),
    Field("actual_berth"),
    Field("actual_start", "atb, actual time of berthing"),
    Field("actual_end", "atd, actual time of departure"),
)
CALL_FIELD_NAMES = tuple(field.name for field in CALL_FIELDS)
