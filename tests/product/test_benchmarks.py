"""How the benchmark judges and prints its rows. Nothing here rests on a time."""

from click.testing import CliRunner

from benchmarks import __main__ as command
from benchmarks.measuring import Ratios, Row


def test_one_very_slow_model_fails_a_row_whose_mean_holds():
    usual = {f"model {at}": 1.0 for at in range(30)}
    rows = [Ratios(usual | {"odd": worst}, {}).row("Work", "Peer", 1.3) for worst in (6.4, 6.6)]
    assert [row.holds for row in rows] == [True, False]
    assert rows[1].measured == "1.06 times; worst 6.60, on odd (31 models)"


def test_a_part_that_breaks_fails_the_run_and_the_others_still_print(monkeypatch):
    def broken():
        raise AssertionError("a wrong optimum")

    def sound(files):
        yield Row("Counting", "", "None", f"{len(files)} files", True)

    monkeypatch.setattr(command, "_SECTIONS", {"Solving": [broken, sound]})
    ran = CliRunner().invoke(command.main)
    assert (ran.exit_code, ran.stdout.splitlines()[0]) == (1, "## Solving")
    assert ran.stdout.splitlines()[4:6] == [
        "| `broken` |  |  | Broke off with AssertionError | **no** |",
        "| Counting |  | None | 0 files | yes |",
    ]
