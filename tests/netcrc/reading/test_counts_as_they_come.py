import pandas as pd
import pytest

TABLE = "count,frequency\n1,537\n2,152\n3,80\n"
QUICK = ("--json", "--resamples", 100, "--seed", 1)


def steps(result):
    return {finding["code"] for finding in result["findings"]}


@pytest.mark.parametrize(
    ("content", "step"),
    [
        (TABLE + "Total,769\n", "rows_skipped"),
        (f"```csv\n{TABLE}```\n", "rows_skipped"),
        (TABLE + "\nSource: the clinic's register\n", "rows_skipped"),
        (TABLE.replace("2,", "count,frequency\n2,"), "rows_skipped"),
        (("Année 1\r\n\r\n" + TABLE.replace(",", ",0;").replace("t,0", "t")).encode("cp1252"), "encoding_assumed"),
        (TABLE.replace(",", " ").encode("utf-16"), "layout"),
    ],
)
def test_a_table_however_it_was_saved(run, write, content, step):
    result = run("estimate", write(content), *QUICK).json
    assert result["frequencies"] == [537, 152, 80]
    assert step in steps(result)


def test_rows_with_covariates_in_a_workbook_or_a_code_page(run, write, tmp_path):
    clean = pd.DataFrame({"count": [1, 1, 1, 2, 1, 2, 3, 1] * 8, "site": ["Север"] * 24 + ["Юг"] * 40})
    typed = clean.copy()
    typed.loc[30, "site"] = " ЮГ"
    typed.loc[64] = [int(clean["count"].sum()), "Total"]
    with pd.ExcelWriter(tmp_path / "units.xlsx", engine="openpyxl") as book:
        clean[:5].to_excel(book, sheet_name="pilot", index=False)
        typed[["site", "count"]].to_excel(book, sheet_name="final", index=False, startrow=2)
    model = ("--formula", "count ~ site", *QUICK)
    expected = run("estimate", write(clean.to_csv(index=False)), *model).json["recommended"]["size"]
    assert "--sheet" in run("estimate", tmp_path / "units.xlsx", *model).err
    for source in (
        (tmp_path / "units.xlsx", "--sheet", "final"),
        (write(typed.to_csv(index=False).encode("cp866")), "--encoding", "cp866"),
    ):
        result = run("estimate", *source, *model).json
        assert result["recommended"]["size"] == pytest.approx(expected)
        assert {"spellings_merged", "rows_skipped"} <= steps(result)
