"""Made-up files in each source's own format, downloaded from loopback and read as the benchmarks read them."""

import io
import json
from datetime import datetime
from functools import partial

import openpyxl
import pytest

import planner
from benchmarks import instances
from benchmarks.data.catalogue import DATA_SETS
from benchmarks.data.download import main


@pytest.fixture
def download(host, data):
    def download(name, *commits, status=0, **options):
        """Each of `commits` is the files that one pinned commit adds, or the id of one that is made already."""
        data_set = DATA_SETS[name]
        ids = tuple(each if isinstance(each, str) else host.commit(data_set.repository, each) for each in commits)
        made_up = data_set._replace(commits=ids, convert=partial(data_set.convert, **options))
        assert main(["--host", host.url], {name: made_up}, {}) == status
        return data / name

    return download


def rows(path):
    return path.read_text(encoding="utf-8").splitlines()[1:]


def calls_of(folder, terminal_name, calls_name):
    return planner.read_calls(folder / calls_name, planner.load_terminal(folder / terminal_name))


def test_dbap_gets_its_bounds(download, data):
    # One usable berth. In order of arrival the ships take 10 + 11 hours, and with the short one first 2 + 13.
    text = "2\r\n2\r\n0 1\r\n0 0\r\n10 99999\r\n2 99999\r\n100 100\r\n100 100\r\n1 1\r\n"
    folder = download("dbap", {"Instances_Kramer-Lalla-Ruiz-Iori-Voss/f2x2-01.txt": text}, instances=["f2x2-01"])
    assert (folder / "f2x2-01.txt").read_bytes() == text.encode()
    assert rows(folder / "bounds.csv") == ["f2x2-01,15,21"]
    [instance] = instances.dbap(data)
    assert (instance.bound, len(instance.situation.expected)) == (15, 2)


def quay_files(second=(1, 5, 0), total=13.0):
    instance = {"n_berths": 3, "n_ships": 2, "arrival_time": [0, 1], "handling_time": [5, 3], "ship_len": [2, 2]}
    keys = ("data_ship_id", "mooring_time", "mooring_berth")
    ships = [dict(zip(keys, stay, strict=True)) for stay in [(0, 0, 0), second]]
    return {
        "instances/hyb_dyn_fix_max-compl/bcn.json": json.dumps(instance),
        "instances/hyb_dyn_pos_max-compl/bcn.json": "another problem of the same name",
        "bks/hyb_dyn_fix_sum-compl/bcn.json": json.dumps({"primal_bound": total, "dual_bound": 11.0, "ships": ships}),
    }


def test_sums_of_completion_times_become_hours_of_waiting(download):
    folder = download("quay-benchmark", quay_files(), instances=["bcn"])
    assert rows(folder / "best_known.csv") == ["bcn,2,3,4,2"]
    assert json.loads((folder / "bcn.json").read_text())["handling_time"] == [5, 3]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"second": (0, 5, 0)}, "does not have each ship once"),
        ({"second": (1, 0, 0)}, "ship 1 before its arrival or off the quay"),
        ({"second": (1, 5, 2)}, "ship 1 before its arrival or off the quay"),
        ({"second": (1, 4, 1)}, "ships overlap"),
        ({"total": 12.0}, "gives 13, and not the published 12"),
    ],
)
def test_a_published_quay_plan_that_does_not_fit_is_refused(download, capsys, fault, message):
    assert not download("quay-benchmark", quay_files(**fault), instances=["bcn"], status=1).exists()
    assert message in capsys.readouterr().err


def test_the_best_known_crane_cost_is_the_least_of_the_published_plans(download):
    proven, open_ = "instance_Gen_ParkKim2003_10m_20_1.dat", "instance_Gen_Meisel2009_10m_50_1.dat"
    instance = "100 210 10 1\n30 2 5 200 1000 2000 7 2 3 6 4\n"
    stay = "Solution:\nVessel 1, length: 30, position: {}, start: {}, end: {}, ncranes: 3, cranes: 4 5 6 \n".format
    path = "results/BACASP_results/BACASP_{}/Solutions/{}/{}_solution.txt".format
    folder = download(
        "cranes",
        {f"instances/GenPK/{proven}": instance, f"instances/GenMB/{open_}": instance},
        {
            path("discrete", "GenPK", proven): stay(8, 2, 6),
            path("continuous", "GenPK", proven): stay(7, 3, 7),
            path("discrete", "GenMB", open_): "Solution:\nNo assignment for vessel 1\n",
            path("continuous", "GenMB", open_): stay(7, 3, 7),
        },
        instances=[proven, open_],
    )
    # One section off costs 200. An hour later costs 1,000 for waiting and 2,000 for being late.
    assert rows(folder / "best_known.csv") == [f"{proven},1,200.0,1", f"{open_},1,3000.0,0"]
    assert rows(folder / "published_plans.csv") == [f"{proven},1,8.0,2.0,6.0,3,4"]
    assert (folder / open_).read_text() == instance


def test_busans_workbook_becomes_calls_in_order(download, data):
    workbook, saved, time = openpyxl.Workbook(), io.BytesIO(), datetime.fromisoformat
    workbook.active.append(["부두", "선명", "입항일시", "출항일시", "선석", "양적하물량", "LOA"])
    workbook.active.append(["HPNT", "MOON", time("2024-04-02 03:06"), time("2024-04-03 00:00"), 3, 2101, 209.5])
    workbook.active.append(["HPNT", "STAR", time("2024-04-01 00:00"), time("2024-04-01 20:30"), 1, 900, 366])
    workbook.save(saved)
    folder = download("busan", {"HPNT.xlsx": saved.getvalue()})
    assert rows(folder / "calls.csv") == [
        "HPNT-0001,STAR,366,2024-04-01T00:00:00+09:00,900,1,2024-04-01T00:00:00+09:00,2024-04-01T20:30:00+09:00",
        "HPNT-0002,MOON,209.5,2024-04-02T03:06:00+09:00,2101,3,2024-04-02T03:06:00+09:00,2024-04-03T00:00:00+09:00",
    ]
    assert [call.moves for call in instances.busan(data).expected] == [900, 2101]


def test_barcelonas_rows_are_split_by_quay(download):
    lines = [
        '"VAIXELLNOM","CALAT_METRES","ETAUTC","ETDUTC","MOLLCODI","IMO","ESLORA_METRES","ESCALANUM"\r\n',
        '"MOON","11,4","2023-01-03 01:00:00","2023-01-03 11:20:00","24B","9000003","210,54","2-1"\r\n',
        '"FERRY","6","2023-01-02 01:00:00","2023-01-02 03:00:00","01D","9000015","186","3-1"\r\n',
        '"CÀRREGA","12","2023-01-02 01:00:00","2023-01-02 13:00:00","24B","9000027","222","1-1"\r\n',
        '"STAR","14,5","2023-01-05 01:00:00","2023-01-06 01:00:00","36A","9000039","299,84","4-1"\r\n',
    ]
    folder = download("barcelona", {"Escalas puerto BCN/Llegadas/escales_arribades_2023.csv": "".join(lines)})
    assert (folder / "quay_36A_2023.csv").read_bytes().decode() == lines[0] + lines[4]
    first, second = calls_of(folder, "terminal-24B.toml", "calls-24B.csv")
    assert (first.ship.name, first.eta.isoformat()) == ("CÀRREGA", "2023-01-02T01:00:00+00:00")
    assert (second.ship.length_m, second.ship.draught_m, second.handling_hours) == (210.54, 11.4, 10.33)
    assert [call.call_id for call in calls_of(folder, "terminal-36A.toml", "calls-36A.csv")] == ["4-1"]


def manoeuvre(kind, clock, imo="9000003", ship_type="CONTAINER SHIP"):
    ship = {"navio": "MOON", "calado": "12,50", "imo": imo, "tipo_navio": ship_type}
    return ship | {"manobra": kind, "beco": "TECONT1", "timestamp": f"2026-03-01T{clock}:00"}


def test_versions_of_rios_schedule_become_events(download, host):
    other, car_carrier = manoeuvre("E", "23:00", "9000015"), manoeuvre("E", "09:00", "9000027", "VEHICLES CARRIER")
    rows_by_clock = {
        "06:00": [manoeuvre("E", "08:00"), car_carrier, manoeuvre("S", "18:00"), other],
        "06:30": [],
        "07:00": [manoeuvre("E", "09:00"), manoeuvre("S", "18:00"), other],
        "12:00": [manoeuvre("S", "19:00") | {"beco": "TECONT4"}, other],
        "21:00": [manoeuvre("E", "23:30", "9000039")],
    }
    for clock, listed in rows_by_clock.items():
        seconds = datetime.fromisoformat(f"2026-03-01T{clock}-03:00").timestamp()
        pinned = host.commit(DATA_SETS["rio"].repository, {"public/data.json": json.dumps({"navios": listed})}, seconds)
    host.commit(DATA_SETS["rio"].repository, {"public/data.json": json.dumps({"navios": [other]})}, seconds + 60)
    folder = download("rio", pinned[:7])

    events = [json.loads(line) for line in (folder / "events.jsonl").read_text().splitlines()]
    moon, cancelled = "9000003-03010900", "9000015-03010900"
    assert [(each["type"], each["call_id"], each.get("eta", each.get("at", ""))[11:]) for each in events] == [
        ("eta", moon, "08:00:00-03:00"),
        ("eta", cancelled, "23:00:00-03:00"),
        ("eta", moon, "08:00:00-03:00"),
        ("eta", moon, "09:00:00-03:00"),
        ("berthed", moon, "09:00:00-03:00"),
        ("release_estimated", moon, "19:00:00-03:00"),
        ("eta", "9000039-03020000", "23:30:00-03:00"),
        ("cancelled", cancelled, ""),
        ("released", moon, "19:00:00-03:00"),
    ]
    assert [each["berth_id"] for each in events if "berth_id" in each] == ["TECONT1", "TECONT4"]
    assert (events[0]["ship"]["draught_m"], events[2]["handling_hours"]) == (12.5, 10)
    assert len(calls_of(folder, "terminal.toml", "events.jsonl")) == len(events)


def test_the_worked_example_needs_no_download(download, host):
    assert [call.call_id for call in calls_of(download("worked-example"), "terminal.toml", "calls.csv")] == ["n1", "n2"]
    assert host.requests == 0
