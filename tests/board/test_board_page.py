"""Each action of a planner on the board, in headless Chromium."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
from support.boards import ORDERS, act, board_on, layout, small_plan
from support.chart_boxes import box
from support.chart_shops import ODD_NAMES, START, plan

import mold_ls as ml
from mold_ls.board.server import serving
from mold_ls.board.session import Given

DROP_FILES = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
SHOWS = """([place, texts]) => [...document.querySelectorAll(place)].some(
  (element) => element.checkVisibility() && texts.every((text) => element.textContent.includes(text))
)"""
BEFORE, AFTER = "P1: A B, P2: C", "P1: A, P2: C B"


class Planner:
    """At a board whose plan is in `path`."""

    def __init__(self, page, path, stack):
        self.page, self.path, self.stack = page, path, stack

    def open(self, plan=None, **options):
        self.address = self.stack.enter_context(serving(board_on(self.path, plan, **options), 0))
        self.page.goto(self.address)
        self.sees(".lot" if plan else "#drop")
        return self.page

    @property
    def saved(self):
        return ml.read_result(self.path)

    def sees(self, place, *texts):
        """Looks more often than `wait_for_selector`, which soon waits half a second."""
        self.page.wait_for_function(SHOWS, arg=[place, texts], polling=25)

    def presses(self, selector):
        """Much quicker than a click, which waits for the page to stand still."""
        self.page.press(selector, "Enter")

    def opens(self, form):
        if form not in ("improve", "quote"):
            self.presses("[popovertarget=report-menu]")
        self.presses(f"[data-opens={form}]")

    def sends(self, form, **fields):
        self.opens(form)
        for name, value in fields.items():
            field = self.page.locator(f"#{form} [name={name}]")
            if name == "files":
                field.set_input_files({"name": "floor.csv", "mimeType": "text/csv", "buffer": value.encode()})
            else:
                (field.select_option if name in ("name", "seconds") else field.fill)(value)
        self.presses(f"#{form} .primary")

    def drags(self, job, lane, share):
        """Holds the job over a lane, at a share of its width."""
        bar = box(self.page.locator(".lot", has_text=job))
        track = box(self.page.locator(".lane .track").nth(lane))
        self.page.mouse.move(bar["x"] + 20, bar["y"] + 10)
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"] + 20)


@pytest.fixture
def planner(page, tmp_path):
    with ExitStack() as stack:
        yield Planner(page, tmp_path / "plan.json", stack)
        page.goto("about:blank")


def test_dropped_tables_are_checked_and_planned_and_a_fresh_export_follows(planner):
    page = planner.open()
    page.evaluate(DROP_FILES, {"orders.csv": ORDERS, "odd.csv": "Order,Qty\nSO-9,many"})
    planner.sees("#understood", "cannot be planned yet", "odd.csv")
    assert page.is_disabled("#tables .primary")
    planner.presses("[aria-label='Remove odd.csv']")
    page.wait_for_selector("#understood:not(:has-text('odd.csv'))")
    planner.presses("#understood button:has-text('Start')")
    page.fill(":focus", "2026-03-02T06:00")
    page.fill("#tables [name=shifts]", "Mon-Fri 06:00-14:00")
    page.keyboard.press("Tab")
    planner.sees("#understood", "2 orders for 900 pieces", "from 2026-03-02 06:00", "40")
    planner.presses("#tables .primary")
    planner.sees("#outcome", "Planned the tables")
    assert page.inner_text("#file") == "Saved to plan.json"
    assert (layout(planner.saved), page.locator(".lines .closed").count()) == ("P1: SO-2, P2: SO-1", 1)

    page.reload()
    planner.presses("[popovertarget=report-menu]")
    planner.presses("#open-tables")
    planner.sees("#tables", "A fresh export")
    assert page.input_value("#tables [name=shifts]") == "Mon-Fri 06:00-14:00"
    page.fill("#tables [name=start]", "2026-03-03T06:00")
    page.evaluate(DROP_FILES, {"orders.csv": ORDERS.replace("600", "60").replace("SO-2,Lid", "SO-3,Tub")})
    planner.presses("#tables .primary:enabled")
    planner.sees("#outcome", "Took a fresh export", "SO-3", "1 h 30 min earlier", "no longer in the plan")
    assert planner.saved.schedule.events[-1].basis == "export"


def test_looking_searching_and_zooming(planner):
    page = planner.open(small_plan())
    planner.sees("#late", "B", "3 h late")
    assert [page.locator(f".block .{mark}").count() for mark in ("now", "late")] == [1, 1]
    page.click(".lot:has-text('B')")
    planner.sees("#selection", "Mon 2 Mar 24:00", "Tue 3 Mar 03:00", "P1 is on A until Mon 2 Mar 16:00")
    page.fill(".find", "c")
    assert page.locator(".lot.selected b").all_inner_texts() == ["C"]
    planner.presses(".switch-view")
    assert page.locator(".lane .name").all_inner_texts() == ["T-A", "T-B", "T-C"]
    times = page.inner_text(".axis")
    planner.presses(".zoom-in")
    assert page.inner_text(".axis") != times


def test_a_drop_pins_the_job_and_can_be_undone_and_redone(planner):
    page = planner.open(small_plan())
    planner.drags("B", 1, 0.6)
    planner.sees("#hint", "B on P2, after C")
    page.mouse.up()
    planner.sees("#outcome", "Moved B to P2", "4 h earlier, now on time", "Tue 3 Mar 03:00 → Mon 2 Mar 23:00")
    assert (layout(planner.saved), page.locator(".lot.pinned b").all_inner_texts()) == (AFTER, ["B"])
    page.keyboard.press("Control+z")
    planner.sees("#outcome", "Undone", "now late")
    assert (layout(planner.saved), dict(planner.saved.schedule.pins)) == (BEFORE, {})
    planner.presses("#redo")
    planner.sees("#outcome", "Redone")
    planner.presses("#selection button:has-text('Unpin')")
    planner.sees("#outcome", "Unpinned B")
    assert (layout(planner.saved), dict(planner.saved.schedule.pins)) == (AFTER, {})
    planner.presses("#selection button:has-text('Pin')")
    planner.sees(".lot.pinned", "B")


def test_a_press_that_does_not_fit_is_greyed_and_refuses_the_drop(planner):
    page = planner.open(small_plan())
    planner.drags("C", 0, 0.3)
    planner.sees("[data-lane='0'] .unfit", "Its mold (T-C) does not fit P1")
    page.mouse.up()
    planner.sees("#refusal", "Nothing was changed", "does not fit P1")
    planner.drags("B", 1, 0.6)
    page.keyboard.press("Escape")
    page.mouse.up()
    assert (page.locator(".ghost").count(), layout(planner.saved)) == (0, BEFORE)


def test_the_keys_alone_move_a_job(planner):
    page = planner.open(small_plan())
    page.focus(".frame")
    for key in ("ArrowRight", "ArrowRight", "Enter", "ArrowDown", "ArrowLeft"):
        page.keyboard.press(key)
    planner.sees("#hint", "B on P2, before C")
    page.keyboard.press("Enter")
    planner.sees("#outcome", "Moved B to P2")
    assert layout(planner.saved) == "P1: A, P2: B C"


def test_a_proposal_is_discarded_or_accepted(planner):
    page = planner.open(small_plan())
    planner.sends("improve")
    planner.sees("#proposal", "A better plan", "Tue 3 Mar 03:00 → Mon 2 Mar 23:00")
    assert (page.inner_text(".tile strong"), layout(planner.saved)) == ("3 of 3", BEFORE)
    page.check("#proposal [type=checkbox]")
    assert page.inner_text(".tile strong") == "2 of 3"
    planner.presses("#proposal button:has-text('Discard')")
    planner.sees("#outcome", "Discarded")
    planner.sends("improve")
    planner.sees("#proposal")
    planner.presses("#proposal .primary")
    planner.sees("#outcome", "Improved the plan")
    assert layout(planner.saved) == AFTER
    planner.presses("#undo")
    planner.sees("#outcome", "Undone")
    planner.opens("improve")
    planner.presses("#try-changes")
    planner.sees("#outcome", "What would help most", "No change")


def test_a_search_shows_its_progress_and_stops(planner):
    first = ml.solve(replace(ml.example("book"), start=START), "manual")
    page = planner.open(first, options={"solver": "dega", "iterations": 10**12, "workers": 1})
    planner.sends("improve", seconds="240")
    planner.sees("#search", "Improving", "Best so far: 11 h 30 min late in all")
    assert page.is_disabled("[data-opens=quote]")
    planner.presses("#stop")
    planner.sees("#proposal", "39 h → 11 h 30 min")


def test_typed_pieces_and_the_floors_file_show_on_today_at_phone_width(planner):
    planner.page.set_viewport_size({"width": 360, "height": 740})
    page = planner.open(small_plan())
    planner.opens("pieces")
    page.fill("#pieces [name=now]", "2026-03-02T10:00")
    planner.sees("#pieces tr", "P1", "400")
    page.fill("[aria-label='Good pieces on P1']", "250")
    planner.presses("#as-planned")
    planner.presses("#pieces .primary")
    planner.sees("#outcome", "Reported the pieces up to Mon 2 Mar 10:00")
    assert [(row.order, row.good) for row in planner.saved.schedule.actuals] == [("A", 250), ("C", 400)]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    planner.presses("#screens a:has-text('Today')")
    planner.sees(".press", "P1", "Running", "250 of 1,000 made", "150 behind", "Next change")
    planner.sees(".press", "P2", "400 of 600 made", "as planned")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    planner.sends("floor-file", files="Order,Machine,Good\nA,P1,100\nTRIAL,P2,5\n", now="2026-03-02T11:00")
    planner.presses("#floor-file .refusal button:has-text('Ignore: TRIAL')")
    planner.presses("#floor-file .primary")
    planner.sees("#outcome", "Read the floor's report")
    assert sum(row.good for row in planner.saved.schedule.actuals) == 750


def test_a_press_or_a_mold_goes_down_and_works_again(planner):
    page = planner.open(small_plan())
    planner.sends("down", name="P2", now="2026-03-02T08:00")
    planner.sees("#down .refusal", "has no machine left")
    page.fill("#down [name=until]", "2026-03-02T20:00")
    planner.presses("#down .primary")
    planner.sees(".lane:has(.down)", "P2")
    planner.sends("up", now="2026-03-02T09:00")
    planner.sees("#outcome", "P2 works again")
    planner.sends("down", name="T-B", until="2026-03-03T06:00")
    planner.sees(".lane:has(.away)", "T-B")
    changes = [(event.now, event.down, event.up, dict(event.molds_down)) for event in planner.saved.schedule.events]
    assert changes == [(2, ("P2",), (), {}), (3, (), ("P2",), {}), (3, (), (), {"T-B": 24})]


def test_rush_orders_are_typed_uploaded_or_chosen_in_the_chart(planner):
    page = planner.open(small_plan())
    planner.sends("rush", item="C", quantity="100", number="R-1", due="2026-03-02")
    planner.sees("#selection", "R-1", "Mon 2 Mar 24:00")
    planner.sends("rush", files="Product,Quantity,Cycle time (s),Changeover (h)\nPlug,100,36,1\n")
    planner.sees("#outcome", "Added Plug ahead")
    page.fill(".find", "B")
    planner.presses("#selection button:has-text('Make it rush')")
    planner.sees("#outcome", "Made B a rush order")
    assert {lot.product for lot in planner.saved.schedule.lots if lot.rush} == {"R-1", "Plug", "B"}


def test_a_quote_changes_nothing_until_it_is_booked(planner):
    page = planner.open(small_plan())
    planner.sends("quote", item="A", quantity="500")
    planner.sees("#proposal .choice", "500 by Mon 2 Mar 21:00", "hurts nobody")
    assert len(planner.saved.instance.products) == 3
    page.check("#proposal .choice:has-text('500 by Mon 2 Mar 11:00') input")
    planner.sees("#proposal", "now late")
    planner.presses("#proposal .primary")
    planner.sees("#outcome", "Booked Quote for A for Mon 2 Mar 11:00")
    assert planner.saved.orders["Quote for A"].end == 5


def test_the_dispatch_list_and_the_report_are_downloaded(planner, tmp_path):
    page, names = planner.open(small_plan()), []
    for name in ("Dispatch list", "Report"):
        planner.presses("[popovertarget=download-menu]")
        with page.expect_download() as download:
            planner.presses(f"#download-menu button:has-text('{name}')")
        assert download.value.url.startswith("blob:")
        names.append(tmp_path / download.value.suggested_filename)
        download.value.save_as(names[-1])
    assert layout(ml.read_result(names[0])) == BEFORE and "Late orders" in Path(names[1]).read_text("utf-8")


def test_pieces_that_another_tab_reported_are_not_asked_for_again(planner):
    page = planner.open(small_plan())
    planner.opens("pieces")
    act(planner.address, "report_pieces", now="2h", rows=[{"press": "P1", "order": "A", "good": "200"}])
    page.fill("[aria-label='Good pieces on P1']", "1,000")
    planner.presses("#pieces .primary")
    planner.sees("#pieces", "changed in another tab", "since Mon 2 Mar 08:00")


def test_another_tab_another_program_and_a_lost_connection_show(planner):
    page = planner.open(small_plan())
    planner.opens("quote")
    act(planner.address, "move", lot=2, press=1, at=9)
    page.fill("#quote [name=item]", "A")
    page.fill("#quote [name=quantity]", "5")
    planner.presses("#quote .primary")
    planner.sees("#quote .refusal", "changed in another tab")
    page.keyboard.press("Escape")
    planner.sees("#outcome", "Moved B to P2")
    ml.write_plan(small_plan(), planner.path)
    planner.presses("#undo")
    planner.presses("#notices button:has-text('Open it')")
    planner.sees("#outcome", "saved meanwhile")
    page.context.set_offline(True)
    try:
        planner.presses("#undo")
        planner.sees("#offline", "connection to the board is lost")
        assert page.is_disabled("#undo")
    finally:
        page.context.set_offline(False)
    planner.sees("#undo:enabled")
    assert page.is_hidden("#offline")


def test_tables_that_changed_since_the_saved_plan_wait_for_the_planner(planner):
    shop = small_plan().instance
    planner.open(small_plan(), given=Given(replace(shop, products=shop.products[:2]), "other", {}))
    planner.sees("#notices", "have changed")
    assert layout(planner.saved) == BEFORE
    planner.presses("#notices button:has-text('fresh export')")
    planner.sees("#outcome", "Took a fresh export")
    assert (len(planner.saved.orders), planner.page.inner_text("#notices")) == (2, "")


def test_names_stay_text(planner):
    page = planner.open(plan("odd names"))
    assert sorted(page.locator(".lot b").all_text_contents()) == sorted(ODD_NAMES)
    page.fill(".find", '"><img src=x>')
    for key in ("Enter", "Enter", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    planner.sees("#outcome", "<img src=x>")
    planner.opens("pieces")
    page.wait_for_selector("#pieces tbody tr")
    page.evaluate("location.hash = 'today'")
    page.wait_for_selector(".press", state="attached")
    assert page.locator(".press h3").nth(2).text_content().startswith(r"two\nlines\x07")
    assert (page.locator("img, b b, h3 i").count(), page.locator("script").count()) == (0, 1)
