"""A tiny shop on a board that is served in this process, and requests to it."""

import json
from datetime import UTC, datetime
from http.client import HTTPConnection
from urllib.parse import urlsplit

import mold_ls as ml
from mold_ls.board.plan_file import PlanFile
from mold_ls.board.session import Board
from support.chart_shops import START, by_hand

LONG_BEFORE = datetime(2020, 1, 1, tzinfo=UTC)
BY_COUNT = {"solver": "dega", "iterations": 30, "workers": 1}
ORDERS = """Order,Product,Quantity,Cycle time (s),Changeover (min),Machines,Due
SO-1,Cap,600,60,30,P1/P2,2026-03-03
SO-2,Lid,300,60,30,P1,2026-03-03
"""


def small_plan():
    """In hours from 06:00, P1 runs A until 10 and B until 21, and P2 runs C until 6. B is late, and C fits only P2."""

    def order(name, pieces, due, machines):
        return ml.Product(name, pieces, 0.01, due=due, routes=[ml.Route(f"T-{name}", machines)])

    orders = [order("A", 1000, 12, None), order("B", 1000, 18, None), order("C", 600, 30, ["P2"])]
    presses = [ml.Machine("P1", mounted="T-A"), ml.Machine("P2", mounted="T-C")]
    shop = ml.Instance(orders, presses, 1, unit="h", objective="tardiness", start=START, timezone="UTC")
    return by_hand(
        shop, [ml.Lot("A", "P1", 1000, 0, 10), ml.Lot("B", "P1", 1000, 11, 21), ml.Lot("C", "P2", 600, 0, 6)]
    )


def board_on(path, plan=None, given=None, clock=LONG_BEFORE, options=BY_COUNT):
    if plan is not None:
        ml.write_plan(plan, path)
    return Board(PlanFile(path), given, 60, options, lambda: clock)


def layout(plan):
    """Such as "P1: A B, P2: C", of what is not reported."""
    lots = sorted((lot for lot in plan.schedule.lots if not lot.reported), key=lambda lot: lot.start)
    lanes = {m.name: [lot.product for lot in lots if lot.machine == m.name] for m in plan.instance.machines}
    return ", ".join(f"{name}: {' '.join(own)}" for name, own in lanes.items() if own)


def request(address, path, body=None, **headers):
    """The answer, with its `content`. A path that begins with a slash lacks the token, and a body is posted."""
    url = urlsplit(address)
    connection = HTTPConnection(url.hostname, url.port)
    try:
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            "GET" if body is None else "POST", path if path[:1] == "/" else url.path + path, data, headers
        )
        answer = connection.getresponse()
        answer.content = answer.read()
    finally:
        connection.close()
    return answer


def ask(address, name, **fields):
    return json.loads(request(address, f"ask/{name}", fields).content)


def act(address, name, /, **fields):
    """The status and the document, for a change at the present revision unless another is given."""
    answer = request(address, f"act/{name}", {"revision": ask(address, "status")["revision"], **fields})
    return answer.status, json.loads(answer.content)


def upload(address, name, text):
    return json.loads(request(address, f"upload?name={name}", text.encode()).content)
