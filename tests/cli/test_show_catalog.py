from pathlib import Path


def test_a_stock_list_is_shown_with_what_it_skips(run):
    Path("stock.csv").write_text(
        "SKU,Description,Price,Stock\nA1,IND 10UH 20% 120 MOHM,$0.25,7\nA2,[b]\x1b[2J BEAD,,\n"
    )
    document = run("show", "catalog", "stock.csv", "--json").json
    expected = {"kind": "L", "value": 1e-5, "tolerance": 0.2, "label": "A1", "price": 0.25}
    assert document["parts"][0].items() >= (expected | {"quantity": 7, "resistance": 0.12}).items()
    assert [(row["line"], row["reason"]) for row in document["skipped"]] == [(3, "a ferrite bead")]
    summary = run("show", "catalog", "stock.csv").out
    assert "Coils: 1 listed" in summary
    assert "line 3: A2 | [b]?[2J BEAD" in summary


def test_a_series_shows_one_decade_of_each_kind(run):
    parts = run("show", "catalog", "e3", "--json").json["parts"]
    assert [(part["kind"], part["value"]) for part in parts] == [
        (kind, value) for kind in "RCL" for value in (1, 2.2, 4.7)
    ]


def test_a_file_with_no_parts_is_bad_input(run):
    Path("chips.csv").write_text("MPN,Description\nNE555,IC TIMER\n")
    result = run("show", "catalog", "chips.csv")
    assert (result.status, result.out) == (2, "")
    assert "chips.csv: the catalog has no values" in result.err
