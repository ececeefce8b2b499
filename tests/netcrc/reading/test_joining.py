"""One survey as several tools export it."""

import pandas as pd
import pytest
from hypothesis import given, settings
from support import codes, name_lists, plain_tables, tables_of

import netcrc

LISTS = {"ab-31": ["cd-25", "ef-40"], "cd-25": ["ef-40"], "gh-52": []}
PEOPLE = "id,own_code,recruiter,site\n01,ab-31,,East\n02,cd-25,01,East\n03,gh-52,02,East\n"
NAMES = "id,nominee\n01,cd-25\n01,ef-40\n02,ef-40\n"
UUID = "0a1b2c3d-0000-4000-8000-00000000000"
EXPORTS = {
    "two files": ({"names.csv": NAMES, "people.csv": PEOPLE}, {}),
    "lists by own code": ({"a.csv": PEOPLE, "b.csv": "ego;alter1;alter2\nAB-31;cd-25;ef-40\ncd-25;ef-40\n"}, {}),
    "zeros lost in one file": ({"a.csv": PEOPLE, "b.csv": NAMES.replace("\n0", "\n")}, {"leading_zeros": "ignore"}),
    "a matrix beside the participants": ({"a.csv": PEOPLE, "b.csv": ",ab-31,cd-25,ef-40\nab-31,,x,x\ncd-25,,,x\n"}, {}),
    "a key of its own": (
        {
            "a.csv": "form_no,participant,recruiter\n7,ab-31,\n8,cd-25,ab-31\n9,gh-52,cd-25\n",
            "b.csv": "Form No,friend\n7,cd-25\n8,ef-40\n7,ef-40\n",
        },
        {},
    ),
    "two sites with other headings": (
        {
            "a.csv": "ego,recruiter,alter1,alter2\nab-31,,cd-25,ef-40\n",
            "b.csv": "Respondent,Friend,Recruited by,Degree\ncd-25,ef-40,ab-31,2\ngh-52,,cd-25,1\n",
        },
        {},
    ),
    "RDSAT with spaces": (
        {"a.txt": "rds\n3 2 -5 uic\n01 2 -5 11 12 ab-31\n02 2 12 21 -5 cd-25\n03 1 21 -5 -5 gh-52\n", "b.csv": NAMES},
        {},
    ),
    "a repeating instrument": (
        {
            "a.csv": "record_id,redcap_repeat_instance,uic,referred_by,peer_uic\n"
            "1,,ab-31,,\n1,1,,,cd-25\n1,2,,,ef-40\n2,,cd-25,1,\n2,1,,,ef-40\n2,2,,,UNK\n3,,gh-52,2,\n"
        },
        {},
    ),
    "groups and two repeats": (
        {
            "form.csv": "intake-uic,intake-referred_by,SET-OF-peers,KEY\n"
            "ab-31,,k1/peers,k1\ncd-25,ab-31,k2/peers,k2\ngh-52,cd-25,k3/peers,k3\n",
            "form-peers.csv": "peer_uic,PARENT_KEY,KEY\ncd-25,k1,k1/1\nef-40,k1,k1/2\nef-40,k2,k2/1\n",
            "form-drugs.csv": "name,PARENT_KEY,KEY\nkhat,k1,k1/1\n",
        },
        {},
    ),
    "one heading in a form and its repeat": (
        {
            "a.csv": "name,about/recruiter,_id,_index\nab-31,,901,1\ncd-25,ab-31,902,2\ngh-52,cd-25,903,3\n",
            "b.csv": "name,_index,_parent_index\ncd-25,1,1\nef-40,2,1\nef-40,3,2\n",
        },
        {"code": "name", "nominee": "name"},
    ),
    "files for each interview": (
        {
            f"{own}_{UUID}{n}_{kind}.csv": content
            for n, (own, names) in enumerate(LISTS.items())
            for kind, content in {
                "ego": f"networkCanvasEgoUUID,networkCanvasCaseID,own_code,recruiter\nu{n},{n + 1},{own},{n}\n",
                "attributeList_Person": "nodeID,networkCanvasEgoUUID,networkCanvasUUID,name\n"
                + "".join(f"{place},u{n},v{place},{name}\n" for place, name in enumerate(names)),
                "edgeList_knows": f"edgeID,from,to,networkCanvasEgoUUID,networkCanvasUUID\n1,1,2,u{n},e\n",
            }.items()
        },
        {},
    ),
    "three header rows": (
        {
            "a.csv": "Q1,Q2,Q3\nWhat is your code?,Who invited you?,Whom do you know?\n"
            '"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}","{""ImportId"":""QID3""}"\n'
            'ab-31,,"cd-25,ef-40"\ncd-25,ab-31,ef-40\ngh-52,cd-25,-99\n'
        },
        {"participant": "Q1", "recruiter": "Q2", "nominee": "Q3"},
    ),
    "two header rows": (
        {
            "a.csv": "StartDate,ResponseId,ego,recruiter,alters\nStart Date,Response ID,Code,Who,Names\n"
            "x,R_1,ab-31,,cd-25 ef-40\nx,R_2,cd-25,ab-31,ef-40\nx,R_3,gh-52,cd-25,\n"
        },
        {},
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_every_export_gives_the_same_survey(write, tmp_path, export):
    files, options = EXPORTS[export]
    paths = [write(content, name) for name, content in files.items()]
    for source in (paths, tmp_path):
        survey = netcrc.read_survey(source, **options)
        assert tables_of(survey) == plain_tables(LISTS)
        assert survey.recruiter.tolist() == [-1, 0, 1]
        assert "ab-31" not in repr((survey.source, survey.findings, survey.columns))


@settings(max_examples=25)
@given(name_lists)
def test_a_matrix_a_cell_and_two_frames_equal_a_plain_count(lists):
    everyone = sorted({*lists, *(name for names in lists.values() for name in names)})
    matrix = pd.DataFrame([[name in names for name in everyone] for names in lists.values()], list(lists), everyone)
    cells = pd.DataFrame({"ego": list(lists), "alters": list(lists.values())})
    people = pd.DataFrame({"id": range(len(lists)), "code": list(lists)})
    names = pd.DataFrame({"id": range(len(lists)), "nominee": list(lists.values())}).explode("nominee")
    for source in (matrix, cells, cells.astype(str), [names, people]):
        assert tables_of(netcrc.read_survey(source)) == plain_tables(lists)


def test_workbooks_of_two_sites_number_their_rows_alike(tmp_path):
    for site, lists in {"east": {"ab-31": LISTS["ab-31"]}, "west": {"cd-25": ["ef-40"], "gh-52": []}}.items():
        peers = [(name, index) for index, names in enumerate(lists.values(), 1) for name in names]
        with pd.ExcelWriter(tmp_path / f"{site}.xlsx", engine="openpyxl") as book:
            pd.DataFrame({"uic": list(lists), "_index": range(1, len(lists) + 1)}).to_excel(book, sheet_name="form")
            pd.DataFrame(peers, columns=["peer", "_parent_index"]).to_excel(book, sheet_name="peers")
    assert tables_of(netcrc.read_survey(tmp_path)) == plain_tables(LISTS)


def test_strata_come_from_any_table_about_the_participants(write):
    files = [write(PEOPLE, "a.csv"), write(NAMES, "b.csv"), write("ID,sex\n03,f\n01,f\n02,m\n", "c.csv")]
    survey = netcrc.read_survey(files)
    assert survey.groupings["site"].labels == ("East",)
    assert survey.groupings["sex"].members.tolist() == [0, 1, 0]
    assert not codes(survey)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([PEOPLE, NAMES + "04,ab-31\n"], "1.csv, row 5, column 'id': this participant is not in 0.csv"),
        ([PEOPLE, NAMES.replace("\n0", "\n")], "--leading-zeros ignore"),
        ([PEOPLE, "nominee\nab-31\n"], "1.csv: no column says whose"),
        ([PEOPLE, PEOPLE, NAMES], "1.csv, row 2: this participant is also in 0.csv, row 2"),
        ([PEOPLE.replace(",02,", ",09,"), NAMES], "row 4 of 0.csv: the recruiter"),
        ([PEOPLE.replace("site", "friends"), NAMES], "any of 'friends', 'nominee'"),
        (["id,KEY\nab-31,1\nab-31,2\n", "peer,PARENT_KEY\ncd-25,1\n"], "rows 2 and 3: these interviews"),
        (["uic,KEY\nab-31,1\n", "alter_id,name,PARENT_KEY\n1,cd-25,1\n"], "any of 'alter_id', 'name'"),
        (["uic,KEY\nab-31,1\n", "name,PARENT_KEY\ncd-25,1\n", "name,dose,PARENT_KEY\nx,1,1\n"], "different kinds"),
    ],
)
def test_what_does_not_join_is_refused(write, files, message):
    with pytest.raises(netcrc.InputError, match=message) as caught:
        netcrc.read_survey([write(content, f"{number}.csv") for number, content in enumerate(files)])
    assert "ab-31" not in str(caught.value)


def test_lists_of_places_do_not_pass_for_people(write, tmp_path):
    write("networkCanvasEgoUUID,own_code\nu,ab-31\n", "ego.csv")
    for kind in ("Person", "Venue"):
        write(f"networkCanvasEgoUUID,networkCanvasUUID,name\nu,v,{kind}\n", f"attributeList_{kind}.csv")
    survey = netcrc.read_survey(tmp_path)
    assert (survey.observed, list(codes(survey))) == (2, ["tables_unused"])
    (tmp_path / "attributeList_Person.csv").rename(tmp_path / "attributeList_Thing.csv")
    with pytest.raises(netcrc.InputError, match="different kinds"):
        netcrc.read_survey(tmp_path)
