"""The HTML report in a real browser."""

import shutil
from dataclasses import replace

import pytest
from outputs import MARKUP, SOURCE, huge, result_of, sample, write
from playwright.sync_api import expect, sync_playwright
from support import needs

from pincers.reports.html import render_html
from pincers.results import ConditionResult, Contradiction, DecisionResult, Omission, VectorResult

pytestmark = needs("chromium")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and fails on any error, dialog or request that the page makes."""
    page, troubles, path = browser.new_page(), [], tmp_path / "report.html"
    for event in ("pageerror", "console", "dialog"):
        page.on(event, troubles.append)
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request))

    def opened(run, state=""):
        path.write_text(render_html(run))
        page.goto(f"{path.as_uri()}#{state}")
        return page

    yield opened
    page.close()
    assert troubles == []


def test_the_overview_counts_sorts_and_leads_to_the_source(show, tmp_path):
    page = show(sample(tmp_path))
    assert page.inner_text("#coverage") == "80.0%" and page.inner_text("#decided") == "83.3%"
    assert page.locator("tr.function td").all_inner_texts() == ["main", "", "4", "1", "1", "80.0%"]
    assert page.locator(".legend li").all_inner_texts() == ["intervals 1", "fuzz 4"]
    page.click("#findings a")
    expect(page.locator("#panel")).to_contain_text("division-by-zero")
    assert page.locator(".inputs li").all_inner_texts() == ["4"]
    page.go_back()
    expect(page.locator("#overview")).to_be_visible()


def test_each_outcome_shows_its_test_proof_or_obstacle(show, tmp_path):
    page = show(sample(tmp_path), "file=0")
    underlined = [page.locator(f'.condition[data-goal="{goal}"]') for goal in (1, 2, 4)]
    texts = ["".join(parts.all_text_contents()) for parts in underlined]
    assert texts == ["x > 3", "x > 9", "hash(x) == 7"]
    page.click('#code .chip[data-goal="1"]')
    assert page.locator(".inputs li").all_inner_texts() == ["-17", "5"]
    page.click("#code .chip.unreachable")
    assert "x <= 3" in page.inner_text("#panel") and "memory error" in page.inner_text("#panel")
    page.click("#code .chip.open")
    assert "(hash)" in page.inner_text("#panel") and "--stub" in page.inner_text("#panel")
    marks = page.locator("#code .chip:not(.finding) .mark")
    assert len(set(marks.evaluate_all("all => all.map(m => getComputedStyle(m).clipPath)"))) == 3


def test_keys_step_through_goals_and_wrap_around(show, tmp_path):
    page = show(sample(tmp_path))
    for key, goal in [("n", 4), ("u", 2), ("j", 3), ("N", 4), ("c", 5), ("j", 0), ("k", 5)]:
        page.keyboard.press(key)
        assert page.get_attribute("#code .chosen", "data-goal") == str(goal)


def test_it_follows_the_system_theme_until_told_otherwise(show, tmp_path):
    page = show(sample(tmp_path))
    background = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(background)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(background) != light
    page.keyboard.press("t")
    assert page.evaluate(background) == light


def test_markup_stays_text_and_a_phone_needs_no_sideways_scrolling(show, tmp_path):
    run = sample(tmp_path, "<img src=x>.c", MARKUP)
    run.test_path("test-1.xml").write_text("<testcase><input>&lt;img></input></testcase>")
    page = show(run)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.inner_text("h1") == "<img src=x>.c"
    for key in "ocunf":
        page.keyboard.press(key)
        assert page.locator("img, body script:not(#data, #data + script)").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert "</script><img src=x onerror=alert(1)>&amp;" in page.inner_text("body")
    last = page.locator(".line > span").nth(SOURCE.count("\n")).text_content()
    assert last == "/* " + MARKUP.replace("\x1b", "\ufffd").replace("\u202e", "\ufffd") + " */"


def test_warnings_about_proofs_are_shown(show, tmp_path):
    run = sample(tmp_path)
    findings = (replace(run.result.findings[0], kind="null-pointer"),)
    contradictions = (Contradiction("cegar", "sample.c", 7, "test-1.xml"),)
    result = replace(run.result, findings=findings, contradictions=contradictions)
    page = show(replace(run, result=result))
    assert "cegar had ruled out" in page.inner_text("#overview > .severe")
    assert "memory error" in page.inner_text("#unreachable-goals .severe")


def test_a_decision_shows_its_truth_table_and_both_tests_of_the_pair(show, tmp_path):
    run = sample(tmp_path)
    conditions = ConditionResult("a", "2:true", (0, 2)), ConditionResult("b", None)
    vectors = (
        VectorResult("F-", False, "covered", "test-1.xml"),
        VectorResult("TF", False, "unreachable"),
        VectorResult("TT", True, "covered", "test-2.xml"),
    )
    decisions = (DecisionResult("sample.c", 2, 1, "a && b", conditions, vectors),)
    page = show(replace(run, result=replace(run.result, decisions=decisions)), "goal=0")
    assert [" ".join(row.split()) for row in page.locator(".truth tr").all_inner_texts()] == [
        "C1 C2 = Pair Test",
        "1 F - F C1 test-1",
        "2 T F F unreachable",
        "3 T T T C1 test-2",
    ]
    assert page.locator(".inputs li").all_inner_texts() == ["4", "-17", "5"]


def test_a_result_without_goals_has_a_page(show, tmp_path):
    page = show(write(tmp_path / "out", result_of()))
    page.keyboard.press("n")
    assert page.inner_text("#coverage") == "100.0%"


def test_a_huge_program_is_drawn_only_where_the_reader_looks(show, tmp_path):
    page = show(huge(tmp_path))
    page.click('[data-sort="open"]')
    assert page.inner_text("tr.function a") == "step875"
    page.fill("#filter", "step87")
    assert page.locator("tr.function").count() == 7
    page.locator("#filter").blur()
    page.keyboard.press("n")
    expect(page.locator("#code .chosen.open")).to_be_in_viewport()
    assert page.inner_text(".current .number") == "17500"
    assert page.locator(".line").count() < 1000


def test_a_function_that_was_not_judged_counts_against_its_file(show, tmp_path):
    run = sample(tmp_path)
    omission = Omission("function", "odd", "it has no coverage map", "sample.c", hides_goals=True)
    page = show(replace(run, result=replace(run.result, omissions=(omission,))))
    assert page.locator("tr.file td").all_inner_texts()[2:] == ["4", "1", "2", "66.7%"]
    assert page.inner_text("#coverage") == "66.7%"
    expect(page.locator("p.alert").first).to_contain_text("did not judge the function odd")
