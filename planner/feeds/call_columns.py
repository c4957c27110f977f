"""The columns of a table of calls, and the names that ports give them."""

from planner.feeds.call_record import Status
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
_MONEY = dict.fromkeys(["usd", "eur", "gbp", "brl", "krw", "cny", "jpy", "per", "m", "metre", "meter"], 0.0)
_EXPECTED = (
    "current latest revised updated new confirmed estimated est expected exp prevista previsto previsao estimada "
    "prevue prevu prevista verwachte voraussichtliche planned geplante scheduled sched programada "
)
_FIRST_PLANNED = " published proforma original initial"

CALL_FIELDS = (
    Field("call_id", "call, call reference, call ref, port call, port call id, visit id, escala, escala num, id"),
    Field(
        "ship_name",
        "vessel name, ship, vessel, navio, nome do navio, embarcação, buque, nave, navire, schiff, vaixell, "
        "vaixell nom, 선명, 선박명, 船名, name, nome, nombre",
        likely_headers="vsl name, vsl, vessels, ships, m/v, nombre buque, nombre nave, motonave, barco, nom navire, "
        "schiffsname, schip, scheepsnaam, naam schip, nome nave, gemi adı, gemi, судно, название судна, 모선명, "
        "英文船名, 中文船名, 船舶名称, 本船名, tên tàu, nama kapal, kapal, fartyg, skib, alus, statek, πλοίο, "
        "vessel/voyage, vessel voy, ship's name, vessel's name",
        qualifiers="full english en cruise mv",
    ),
    Field(
        "imo",
        "imo code, número imo, lloyds",
        likely_headers="imo id, omi, n° imo, imo nummer, lloyds code, imo lloyds, imonumber",
    ),
    Field("mmsi"),
    Field(
        "voyage",
        "voy, viagem, viaje, 모선항차, 항차",
        likely_headers="reise, reis, viaggio, 航次, 进口航次, 선사항차, рейс, voy nbr, vyg",
        qualifiers="in inbound ib i b import arrival ref code id num nbr out outbound ob o export",
    ),
    Field(
        "length_m",
        "loa, length overall, length, comprimento, eslora, longueur, länge, 전장, len, com/len cal/draft",
        METRES,
        likely=(10, 600),
        likely_headers="lengte, lunghezza, lht, lüa, 船长, 船長, 全長, 总长, 선박길이, длина, boy, längd, panjang",
        qualifiers="overall over all total value loa hors tout uber alles navio buque navire",
    ),
    Field(
        "draught_m",
        "draught, draft, arrival draught, arrival draft, max draught, max draft, calado, calat, tirant d'eau, "
        "tiefgang, 흘수",
        METRES | _DRAUGHT_REMARKS,
        likely=(0, 35),
        likely_headers="dft, drft, tg, te, tea, te av, te ar, te avant, te arrière, dft fwd, dft aft",
        keywords="draught draft calado calat tirant tiefgang diepgang pescaggio immersione djupgående dypgang syväys "
        "zanurzenie осадка 흘수 吃水 喫水 βύθισμα",
        other_meanings="air airdraft airdraught aereo aerea berth berco quay channel canal permitted permitido allowed "
        "permissible autorizado limit restriction available survey status date time by",
    ),
    Field(
        "eta",
        "eta date+eta time, arrival date+arrival time, f llegada+h llegada, estimated time of arrival, "
        "estimated arrival, expected arrival, "
        "previsão de chegada, chegada prevista, llegada prevista, 입항예정일시, arrival, arrival time, arrival date, "
        "arrival date time, eta date, eta date time, chegada, cheg, llegada, arrivée, ankunft, 입항일시",
        likely_headers="eta/ata, ata/eta, arr, arrive, arrives, arriving, arribo, aankomst, arrivo, ankomst, "
        "приход, прибытие, varış, 입항예정, 입항예정일, 입항일, 预计到港时间, 预计抵港时间, 预抵时间, 到港时间, "
        "抵港时间, 预计抵港, 预计到港, 預計到港時間, 入港予定, 入港予定日時, "
        "入港日時, 入港予定日",
        qualifiers=_EXPECTED
        + "pilot pilots station pbp pbg boarding ps p roads anchorage port barra rada"
        + _FIRST_PLANNED,
        is_time=True,
        stand_ins=("etb", "actual_arrival", "actual_start"),
    ),
    Field(
        "etb",
        "접안예정일시",
        likely_headers="etb/atb, atb/etb, eta berth, estimated time of berthing, berthing, berthing time, "
        "berthing date, atracação prevista, previsão de atracação, atraque previsto, accostage, 접안예정, 접안일시, "
        "预计靠泊时间, 计划靠泊时间, 靠泊时间, 预计靠泊, 计划靠泊, 着岸予定, 着岸予定日時",
        qualifiers=_EXPECTED + _FIRST_PLANNED,
        is_time=True,
    ),
    Field(
        "etd",
        "etd date+etd time, departure date+departure time, f salida+h salida, "
        "estimated time of departure, estimated departure, "
        "expected departure, previsão de saída, saída prevista, salida prevista, 출항예정일시, ets, departure, "
        "departure time, departure date, departure date time, etd date, etd date time",
        likely_headers="etd/atd, atd/etd, dep, depart, departs, departing, sailing, estimated time of sailing, saída, "
        "partida, salida, zarpe, appareillage, abfahrt, vertrek, partenza, avgång, отход, kalkış, 출항일시, 출항예정, "
        "출항예정일, 출항일, 이안예정일시, 预计离港时间, 预计离泊时间, 计划离泊时间, 离港时间, 离泊时间, "
        "預計離港時間, 出港予定, 出港予定日時, 出港日時, 離岸予定, 预计离泊, 预计离港, 计划离泊",
        qualifiers=_EXPECTED + "berth port" + _FIRST_PLANNED,
        is_time=True,
    ),
    Field(
        "moves",
        "total moves, container moves, movimentos, movimientos, 양적하물량",
        _MOVES,
        likely_headers="move count, lifts, mouvements, bewegungen, movimenti, 箱量",
        qualifiers="total estimated est planned expected",
    ),
    Field("handling_hours", "handling time, handling, berth hours, hours, duration", _HOURS, likely=(0, 999)),
    Field("idle_cost_per_hour", "idle cost", _PER_HOUR),
    Field("priority", "prioridade, prioridad", likely=(0, 999)),
    Field("equipment", "equipamento"),
    Field("latest_departure", "deadline", is_time=True),
    Field(
        "service",
        likely_headers="service code, service name, service id, svc, loop, serviço, servicio, dienst, 항로, 航线, 航路",
    ),
    Field(
        "line",
        likely_headers="shipping line, carrier, line operator, line id, operator, armador, naviera, línea, linha, "
        "armateur, reederei, rederij, 선사, 船公司, 船社",
    ),
    Field(
        "remarks",
        likely_headers="remark, comments, comment, notes, note, observações, obs, observaciones, remarques, "
        "bemerkungen, bemerkung, opmerkingen, 비고, 备注, 備考",
    ),
    Field("after", likely_headers="after calls, after call, connections, connects from"),
    Field("min_cranes", likely_headers="minimum cranes, cranes min, fewest cranes, min qc"),
    Field("max_cranes", likely_headers="maximum cranes, cranes max, most cranes, max qc"),
    Field("hours_by_cranes", units=_HOURS, likely=(0, 999), likely_headers="crane hours by count"),
    Field(
        "preferred_position_m",
        units=METRES,
        likely=(0, 5000),
        likely_headers="preferred position, desired position, ideal position, yard position",
    ),
    Field("distance_cost_per_m", units=_MONEY, likely_headers="distance cost"),
    Field("wait_cost_per_hour", units=_PER_HOUR, likely_headers="wait cost, waiting cost"),
    Field("due", likely_headers="due departure, departure due, due out, requested departure", is_time=True),
    Field("late_cost_per_hour", units=_PER_HOUR, likely_headers="late cost, lateness cost, delay cost"),
    Field("confirmed_start", likely_headers="confirmed, agreed start, agreed berthing, agreed time", is_time=True),
    Field(
        "status",
        likely_headers="phase, state, call status, situação, estado, statut, stato, 상태, 状态, 状態",
    ),
    Field(
        "actual_berth",
        likely_headers="berth, berth id, berth name, berço, muelle, sitio, poste, liegeplatz, ligplaats, ormeggio, "
        "선석, 泊位, バース",
    ),
    Field(
        "actual_arrival",
        likely_headers="ata, actual time of arrival, arrived, anchored, chegada real, llegada real, 实际到港时间, "
        "actual ankunft, actual chegada, actual llegada, actual arrivée",
        qualifiers="actual pilot station anchorage",
        is_time=True,
    ),
    Field(
        "actual_start",
        "atb, actual time of berthing",
        likely_headers="actual berthing, ata berth, berthed, all fast, atracação real, 实际靠泊时间",
        qualifiers="actual",
        is_time=True,
    ),
    Field(
        "actual_end",
        "atd, actual time of departure",
        likely_headers="actual departure, ats, sailed, departed, saída real, salida real, 实际离港时间, 实际离泊时间, "
        "actual abfahrt, actual saída, actual salida, actual départ",
        qualifiers="actual berth",
        is_time=True,
    ),
)
CALL_FIELD_NAMES = tuple(field.name for field in CALL_FIELDS)

_BOXES = "moves boxes containers units total planned estimated est qty count"
MOVES_PARTS = (
    Field("discharge", "disch, dis, dsch, discharging, unload, import, imports, descarga, desembarque, déchargement, "
          "löschen, lossen, sbarco, 양하, 卸箱, 卸船, 揚げ", qualifiers=_BOXES),
    Field("load", "loads, loading, lod, export, exports, carga, embarque, chargement, laden, imbarco, 적하, 선적, "
    "装箱, "
          "装船, 積み", qualifiers=_BOXES),
)  # fmt: skip
"""Without a column of moves, these two are added up."""

STATUS_WORDS: dict[Status, str] = {
    "expected": "expected, planned, plan, scheduled, due, inbound, created, confirmed, announced, delayed, on time, "
    "esperado, esperados, previsto, programado, prévu, attendu, erwartet, verwacht, 예정, 计划",
    "arrived": "arrived, anchored, at anchor, anchorage, at anchorage, roads, drifting, fundeado, fundeados, fondeado, "
    "fondeados, en rade, auf reede, 锚泊",
    "alongside": "alongside, berthed, at berth, on berth, moored, working, in operation, atracado, atracados, "
    "operando, à quai, ormeggiata, afgemeerd, 접안, 작업중, 靠泊, 在泊",
    "left": "sailed, departed, left, desatracado, desatracados, zarpado, zarpados, zarpó, parti, abgefahren, "
    "vertrokken, partita, 출항, 이안, 离港, 已离港, 离泊",
    "cancelled": "cancelled, canceled, omitted, omit, blank sailing, blanked, cancelado, cancelada, annulé, annulée, "
    "storniert, geannuleerd, annullato, 취소, 取消",
}
