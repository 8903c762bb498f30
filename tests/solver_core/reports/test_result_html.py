import re
from html.parser import HTMLParser

import pytest

import fuzzyplex
from fuzzyplex.examples import FOLDER
from solver_core.reports.indexed_names import crosstabs
from solver_core.reports.verdict import verdict_on
from tests.solver_core.models import model

MARKUP = '</title></pre></svg><script>alert("x")</script>'
RISKY = model(
    [("max", {MARKUP: [4, 5, 7]}, {"name": MARKUP})],
    [({MARKUP: 1}, "<=", [60, 100, 120], {"name": MARKUP})],
    name=MARKUP,
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_the_report_leads_with_the_decision_and_names_stay_text(tmp_path):
    result = fuzzyplex.solve(RISKY, reliability=0.95, ladder=True)
    result.report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text())
    order = [
        "on average",
        "This plan holds in",
        "The recommendation",
        "The estimates that matter",
        "The price of safety",
        "What can go wrong",
        "an assumption",
        "Certificate",
    ]
    assert [page.text.index(words) for words in order] == sorted(page.text.index(words) for words in order)
    for shown in (page, Page(result._repr_html_())):
        assert ("script" in shown.tags, shown.tags.count("figure"), MARKUP in shown.text) == (False, 4, True)


@pytest.mark.parametrize(
    ("file", "method", "words"),
    [
        ("overtime.lp", "verdegay", "What stretching the soft rows gains"),
        ("mohanaselvi.lp", "pareto", "The trade-offs"),
        ("product-mix.json", "value_range", "How good and how bad"),
        ("mahdavi-amiri-rhs.lp", "fvlp", "z_j - c_j"),
        ("solomon.lp", "decomposition", "Lowest, likeliest, highest"),
    ],
)
def test_each_methods_own_figures_are_drawn_within_their_frames(tmp_path, file, method, words):
    fuzzyplex.solve(FOLDER / file, method).report(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    points = re.findall(r"([-\d.]+),([-\d.]+) ", "".join(re.findall(r'points="([^"]*)"', html)))
    assert words in Page(html).text
    assert {72 <= float(x) <= 386 and 12 <= float(y) <= 186 for x, y in points} == {True}


def test_a_result_with_no_plan_says_why():
    result = fuzzyplex.solve(model([("max", {"x": 1})], [({"x": 1}, "<=", 1), ({"x": 1}, ">=", 2)]))
    assert "These cannot all hold" in Page(result._repr_html_()).text


@pytest.mark.parametrize(
    ("options", "tone"),
    [
        ({}, "bad"),
        ({"necessity": 0.6}, "doubtful"),
        ({"necessity": 1}, "good"),
        ({"reliability": 0.9}, "good"),
        ({"reliability": 0.6}, "doubtful"),
    ],
)
def test_green_is_for_a_plan_that_can_be_relied_on(options, tone):
    assert verdict_on(fuzzyplex.solve(RISKY, **options).to_dict()).tone == tone


@pytest.mark.parametrize("form", ["make[{},{}]", "make({}, {})", "make_{}_{}", "make {} {}"])
def test_indexed_names_become_tables_and_nothing_is_lost(form):
    values = {("e_bike", "may"): 1, ("e_bike", "jun"): 2, ("city", "may"): 3, ("idle", "may"): 0, ("idle", "jun"): 0}
    (table,), rest = crosstabs({form.format(*key): value for key, value in values.items()} | {"one_of_kind": 7})
    assert (table, rest) == ((["make", "may", "jun"], [("e_bike", [1, 2]), ("city", [3, None])]), {"one_of_kind": 7})


def test_two_words_make_a_table_only_where_both_recur():
    plan = {"Pumps Jan": 1, "Pumps Feb": 2, "Valves Jan": 3, "Valves Feb": 4, "Overtime hours": 5, "Overtime pay": 6}
    (table,), rest = crosstabs(plan)
    assert (table.rows, list(rest)) == ([("Pumps", [1, 2]), ("Valves", [3, 4])], ["Overtime hours", "Overtime pay"])
