"""The HTML report, in headless Chromium."""

import re

import pytest
from support.chart_boxes import box
from support.chart_shops import ODD_NAMES, START, by_rule, floor_plan, plan, timed_plan

import mold_ls as ml

# The labels that leave their bar, and the times on the axis that run into the next.
MISFITS = """() => {
  const box = (element) => element.getBoundingClientRect();
  const spills = [...document.querySelectorAll(".lot > *")].filter((label) => {
    const [inner, outer] = [box(label), box(label.parentElement)];
    return inner.width && (inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom);
  });
  const cutNumbers = [...document.querySelectorAll(".lot i")].filter(
    (pieces) => pieces.clientWidth && pieces.scrollWidth > pieces.clientWidth
  );
  const collide = [...document.querySelectorAll(".axis span + span")].filter(
    (time) => box(time.previousElementSibling).right > box(time).left
  );
  return [...spills, ...cutNumbers, ...collide].map((element) => element.textContent);
}"""


@pytest.fixture
def show(page, tmp_path):
    """Opens a result's report. A request for anything else fails the test."""
    path, requests = tmp_path / "plan.html", set()

    def note(request):
        requests.add(request.url)

    def opened(result, start=None):
        ml.write_plan(result, path, start=start)
        page.goto(path.as_uri())
        return page

    page.on("request", note)
    yield opened
    page.remove_listener("request", note)
    assert requests == {path.as_uri()}


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", "00 01 03 04 05"), ("2026-10-25", "00 01 02 02 03")])
def test_the_axis_follows_clocks_that_change(show, day, hours):
    shop = ml.Instance([ml.Product("A", 9, 1)], 1, unit="h", start=day, timezone="Europe/Berlin")
    labels = show(ml.solve(shop, solver="manual")).locator(".axis span b:first-child").all_inner_texts()
    assert [label[:2] for label in labels if label.endswith(":00")][:5] == hours.split()


def table(page, section):
    return page.eval_on_selector_all(
        f"#{section} tbody tr", "rows => rows.map((row) => [...row.cells].map((cell) => cell.innerText.trim()))"
    )


def test_the_report_has_the_figures_and_the_tables(show):
    page = show(plan("small"))
    assert page.locator(".tile strong").all_inner_texts() == ["6 h 20 min", "2", "Up to 15.8%"]
    assert page.inner_text("#limit") == "Product A and its 2 molds."
    assert "by counting" not in page.inner_text("#headline")
    page.click("#solver summary")
    assert "by counting" in page.inner_text("#headline")
    assert table(page, "loads") == [
        ["M1", "1", "0", "3 h 20 min", "0 min", "4 h 20 min", "52.6%"],
        ["M2 ends last", "2", "2", "5 h 20 min", "1 h", "6 h 20 min", "100.0%"],
    ]
    assert table(page, "molds") == [
        ["A#1 limits the plan", "100", "1", "M1", "3 h 20 min", "4 h 20 min", "52.6%"],
        ["A#2 limits the plan", "100", "1", "M2", "3 h 20 min", "3 h 50 min", "52.6%"],
        ["B#1", "1,200", "1", "M2", "2 h", "6 h 20 min", "31.6%"],
    ]
    assert [row[1:6] for row in table(page, "dispatch")[-2:]] == [
        ["B", "B#1", "", "3 h 50 min", "4 h 20 min"],
        ["B", "B#1", "1,200", "4 h 20 min", "6 h 20 min"],
    ]


def test_the_saving_is_over_the_shops_rule(tmp_path):
    shop = by_rule([ml.Product(name, 100, 1, 2) for name in "AB"], 2, 25).instance
    lots = (ml.Lot("A", "M1", 100, 0, 100), ml.Lot("B", "M2", 100, 0, 100))
    ml.write_plan(
        ml.Result(shop, ml.Schedule(lots), "test", ml.Status.OPTIMAL, 100, 100, 0, tardiness=0, changeover_time=0),
        tmp_path / "plan.html",
    )
    text = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert re.findall("<strong>(.*?)</strong>", text) == ["100 min", "0", "No"]
    assert "this plan saves 25 min, or 20.0%" in text.partition("<details")[0]


def test_hovering_shows_details_and_a_click_follows_a_product(show):
    page = show(plan("small"), START)
    page.locator(".lot").first.hover()
    details = page.inner_text(".tooltip")
    assert all(part in details for part in ("M1", "100", "Mon 2 Mar 07:00", "Mon 2 Mar 10:20", "SO-1", "SO-2"))
    page.locator(".lot").first.click()
    assert page.locator(".lot.selected b").all_inner_texts() == ["A", "A"]
    assert page.locator("#selection h3").all_inner_texts() == ["SO-1", "SO-2"]
    assert page.locator("tr.selected").count() == 4
    page.keyboard.press("Escape")
    assert page.locator(".selected").count() == 0
    page.fill(".find", "b")
    assert page.locator(".lot.selected b").all_inner_texts() == ["B"]
    page.press(".frame", "ArrowLeft")
    assert page.locator(".lot.current b").all_inner_texts() == ["A"]
    page.hover("h1")
    assert page.is_hidden(".tooltip")


@pytest.mark.parametrize(("start", "label"), [(None, r"3\.0+"), (START, "09:00")])
def test_bars_and_times_stay_in_line_through_a_zoom(show, start, label):
    page = show(plan("small"), start)
    bar = page.locator(".lot").first
    width = box(bar)["width"]
    page.click(".zoom-in")
    last = box(page.locator(".lane .changeover").last)
    assert last["width"] == pytest.approx(2 * width * 30 / 200, abs=1)
    three_hours = box(page.locator(".axis b", has_text=re.compile(f"^{label}$")).locator(".."))
    assert three_hours["x"] == pytest.approx(last["x"] - last["width"] * 50 / 30, abs=2)
    page.click(".zoom-whole")
    assert box(bar)["width"] == pytest.approx(width, abs=1)
    bar.hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.wait_for_selector(".zoom-whole:enabled")
    assert box(bar)["width"] > 1.2 * width


@pytest.mark.parametrize("name", ["one and a thousand", "long names", "huge times", "empty"])
def test_labels_fit_on_screen_and_on_paper(show, name):
    page = show(plan(name))
    assert page.evaluate(MISFITS) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.click(".zoom-in")
    assert page.evaluate(MISFITS) == []
    page.emulate_media(media="print")
    page.wait_for_selector(".pages .block")
    assert page.evaluate(MISFITS) == []
    assert page.locator(".lane:visible").count() == len(plan(name).instance.machines)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_only_what_is_in_view_is_drawn(show):
    page = show(by_rule([ml.Product(f"P{n}", 10, 1) for n in range(240)], 40, 0))
    in_view = page.locator(".lane").count()
    assert (page.locator(".lot").count(), in_view < 20) == (6 * in_view, True)
    page.click(".zoom-in")
    assert page.locator(".lot").count() <= 4 * in_view
    page.fill(".find", "P239")
    assert page.locator(".lane:has(.lot.selected) .name").inner_text() == "M40"


def test_names_stay_text(show):
    page = show(plan("odd names"))
    assert page.title() == "Production plan: </title>$a$"
    assert sorted(page.locator(".lot b").all_text_contents()) == sorted(ODD_NAMES)
    page.locator(".lot", has_text="<b>x</b>").click()
    assert page.inner_text("#selection h3") == "<b>x</b>"
    page.locator(".lot", has_text="</script>").hover()
    assert page.inner_text(".tooltip strong") == "</script>"
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_a_replan_shows_what_moved(show):
    result = plan("replanned")
    page = show(result, START)
    assert len(table(page, "moves")) == len(result.schedule.moves) > 0
    assert page.locator(".lot.rush").count() == sum(lot.rush for lot in result.schedule.lots) > 0
    assert page.locator(".lane .down").count() == 2
    assert "given what is frozen" in page.inner_text("#headline")


def test_a_timed_plan_leads_with_its_orders_and_follows_one_by_mold(show):
    page = show(timed_plan(), START)
    assert page.locator(".tile strong").all_inner_texts()[:2] == ["1 of 4", "Mon 2 Mar 13:20"]
    assert "the due-date rule: 3 of 4" in page.inner_text(".tile")
    assert "seed" not in page.inner_text("body")
    late, *_, early = table(page, "orders")
    assert late == ["SO-3", "red", "100", "M2", "Mon 2 Mar 10:10", "Mon 2 Mar 13:20", "3 h 10 min late"]
    promise, reason = table(page, "late")[0][2:]
    assert promise.startswith("Order SO-3: 10 of its 100 pieces") and reason.startswith("mold T-10 is on SO-2")
    assert (early[0], early[-1]) == ("SO-2", "6 h 30 min early")
    assert [row[2:5] for row in table(page, "crew")] == [["M2", "old", "T-10"], ["M1", "T-10", "T-20"]]
    assert [page.locator(f".lane .{kind}").count() for kind in ("changeover", "rule-change", "late")] == [2, 1, 3]
    track, shade = box(page.locator(".lane .track").first), box(page.locator(".lines .closed"))
    assert shade["x"] - track["x"] == pytest.approx(track["width"] * 300 / (1.02 * 440), abs=1)
    page.fill(".find", "so-3")
    page.click(".switch-view")
    assert page.locator(".lane .name").all_inner_texts() == ["T-10", "T-20"]
    assert page.locator(".lot.selected").all_text_contents() == ["SO-3M2"]
    assert "3 h 10 min late" in page.inner_text("#selection")


def test_the_floors_rules_and_the_parts_are_shown_and_no_code_breaks(show):
    page = show(floor_plan())
    assert table(page, "orders")[0][:3] == ["B", "Cap <B>\nB-100", "PP-7\n=red"]
    assert (page.locator(".lane .away").count(), page.locator(".layer .crews-off").count()) == (1, 2)
    assert "certif" not in page.inner_text("body")
    for width in (1000, 330):
        page.set_viewport_size({"width": width, "height": 740})
        assert page.eval_on_selector_all(".code", "codes => codes.every((code) => code.getClientRects().length < 2)")
    assert page.locator("#late .code", has_text="T-2").count() == 1
    page.emulate_media(media="print")
    assert page.locator("#dispatch th:visible").all_inner_texts()[-2:] == ["Good", "Scrap"]


def test_search_finds_an_order_number_within_a_product(show):
    page = show(plan("small"))
    page.fill(".find", "SO-2")
    assert page.locator(".lot.selected").count() == 1
    assert page.inner_text("#selection").split()[:5] == ["SO-2", "Pieces", "50", "on", "M1"]


@pytest.mark.parametrize(("result", "start"), [(timed_plan, START), (lambda: plan("long names"), None)])
def test_tables_and_the_time_axis_fit_a_phone(page, show, result, start):
    page.set_viewport_size({"width": 360, "height": 740})
    show(result(), start)
    assert page.locator("td:visible").count() == 0
    page.evaluate("document.querySelectorAll('.fold').forEach((fold) => (fold.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.querySelectorAll('td')].every((cell) => cell.scrollWidth <= cell.clientWidth)")
    assert page.locator(".axis span").count() >= 2
    assert page.evaluate(MISFITS) == []
    label = "(cell) => getComputedStyle(cell, '::before').content"
    assert page.locator("#orders tbody td").first.evaluate(label) == '"Product"'
