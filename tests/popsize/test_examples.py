import runpy

import pytest
from support import EXAMPLES


@pytest.mark.parametrize(
    ("paper", "ours"),
    [
        ("dennett_bohning_2025", "2975 / 1,792"),
        ("lanumteang_bohning_2011", "974.3 (137.99)"),
        ("lerdsuwansri_et_al_2025", "3,793 (95%"),
        ("piatek_bohning_2023", "142 (88, 281)     142 ("),
    ],
)
def test_each_papers_script_prints_our_values(paper, ours, capsys):
    runpy.run_path(str(EXAMPLES / "papers" / f"{paper}.py"))
    assert ours in capsys.readouterr().out
