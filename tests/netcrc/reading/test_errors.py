import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcrc

RDS = "participant,recruiter,nominee\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\ufeff \n\n", "is empty"),
        ("participant,nominee\n", "no participants"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("Dear secret-1,\nthank you.\n", "--participant"),
        ("secret-1,secret-2\nsecret-3,secret-4\n", "--participant"),
        ("participant,secret-1,secret-2\nsecret-3,0,1\n", "--nominee"),
        ("participant,secret-1,secret-2\nsecret-1,0,maybe\nsecret-2,1,0\n", "row 2: this is a matrix.*number 3"),
        ("participant,age\nsecret-1,30\n", "columns are: 'participant', 'age'"),
        ("ego,respondent,alter\nsecret-1,secret-2,secret-3\n", "any of 'ego', 'respondent'"),
        ("ego,alter,friend\nsecret-1,secret-2,secret-3\n", "any of 'alter', 'friend'"),
        ("participant,nominee\nsecret-1,secret-2\n,secret-3\n", "row 3, column 'participant'"),
        ("participant,nominee\nNA,secret-3\n", "row 2, column 'participant'"),
        ("participant,nominee\nsecret-1,secret-2,secret-3\n", "row 2: there are more cells"),
        ('participant,nominee\nsecret-1,"secret-2\nsecret-3,secret-4\n', "row 2: a quotation mark"),
        ("participant,nominee\nsecret-1,1.23457E+15\n", "row 2: a spreadsheet"),
        ("id,alter1,alter2\nsecret-1,secret-2,\nsecret-1,secret-3,\n", "rows 2 and 3: these rows have the same"),
        ("id,code,nominee\n1,secret-1,\n1,secret-2,\n", "rows 2 and 3, column 'code': one participant has two"),
        ("id,degree,nominee\nsecret-1,secret-2,\n", "row 2, column 'degree'"),
        (RDS + "secret-1,,\n\nsecret-2,secret-9,\n", "row 4: the recruiter of this participant is not in the file"),
        (RDS + "secret-1,,\nsecret-2,,\nsecret-3,secret-1,\nsecret-3,secret-2,\n", "rows 4 and 5.*two recruiters"),
        (RDS + "secret-1,,\nsecret-2,seed,\nsecret-2,secret-1,\n", "rows 3 and 4.*two recruiters"),
        (RDS + "secret-0,,\nsecret-1,secret-1,\n", "row 3: recruitment runs in a loop"),
        (
            RDS + "secret-0,,\nsecret-1,secret-3,\nsecret-2,secret-1,\nsecret-3,secret-2,\nsecret-4,secret-3,\n",
            "rows 3, 4 and 5: recruitment runs in a loop",
        ),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cure_and_no_person(write, content, message):
    with pytest.raises(netcrc.InputError, match=message) as caught:
        netcrc.read_survey(write(content))
    problem, cure = str(caught.value).split("\n")
    assert problem.startswith("survey.csv")
    assert cure.endswith(".")
    assert "secret" not in problem + cure


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("absent.csv", {}, "absent.csv: cannot be read"),
        (5, {}, "path or a pandas DataFrame"),
        (pd.DataFrame(), {}, "recognised as the participant"),
        (pd.DataFrame({"ego": ["a", None], "alter": ["b", "c"]}), {}, "DataFrame, row 1"),
        (pd.DataFrame({"ego": ["a"], "alter": ["b"]}), {"degree": "d"}, "no column matches 'd'"),
        (pd.DataFrame({"ego": ["a"], "alter": ["b"]}), {"participant": "ego", "nominee": "*"}, "is both"),
    ],
)
def test_bad_sources_and_keywords(source, options, message):
    with pytest.raises(netcrc.InputError, match=message):
        netcrc.read_survey(source, **options)


@given(st.text('ab1,,,;"\n\n\r \té', max_size=60), st.sampled_from(["", RDS, "id,code,degree,peer1,peer2,site\n"]))
def test_any_text_gives_a_survey_or_an_input_error(write, body, header):
    try:
        survey = netcrc.read_survey(write(header + body))
    except netcrc.InputError:
        return
    assert set(range(survey.participants)) | set(survey.nominee.tolist()) == set(range(survey.observed))
    assert (survey.nominator != survey.nominee).all()
