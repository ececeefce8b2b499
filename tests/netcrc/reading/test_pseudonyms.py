import hashlib
import hmac
import os
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from support import SIMULATED_RDS, long_frame, name_lists, plain_tables, tables_of

import netcrc

KEY = "0123456789abcdef0123456789abcdef"


@pytest.fixture
def hide(run, write, tmp_path):
    def hide(source, *options, key=KEY, name="hidden.csv"):
        path = write(source) if isinstance(source, str) else source
        result = run("pseudonymise", path, "--key-file", write(key, "key"), "--out", tmp_path / name, *options)
        assert (result.status, result.out) == (0, ""), result.err
        hide.said = result.err
        return tmp_path / name

    return hide


@settings(max_examples=25)
@given(name_lists)
def test_the_tables_stay_and_the_names_go(hide, lists):
    path = hide(long_frame(lists).assign(phone="person-phone").to_csv(index=False))
    assert tables_of(netcrc.read_survey(path)) == plain_tables(lists)
    assert "person" not in path.read_text() + hide.said


def test_the_whole_analysis_stays(hide):
    paths = SIMULATED_RDS, hide(SIMULATED_RDS, "--keep", "district")
    before, after = (netcrc.analyse(netcrc.read_survey(p), by="district", n_resamples=100, rng=1) for p in paths)
    assert before.to_frame().equals(after.to_frame())
    assert before.survey == after.survey
    assert list(pd.read_csv(paths[1])) == [
        *("participant", "code", "recruiter", "degree", "district", "nominee", "pseudonym_scheme")
    ]


@pytest.mark.parametrize(
    ("written", "normalised"),
    [
        (" PÉ \u2013 19-M", "pé-19-m"),
        ("Pe\u0301\u00a0 Straße\u200b", "pé strasse"),
        ("\u0130LK\u0131 O\u2019Neil", "ilki o'neil"),
        ("\u0660\u0660\uff17", "007"),
        ("'7.0", "7"),
        ("a.b_c/1.10", "a.b_c/1.10"),
    ],
)
def test_version_1_never_changes(hide, written, normalised):
    """If this fails, users can no longer pool new files with stored ones. Add a version instead."""
    digest = hmac.new(KEY.encode(), f"netcrc v1 code\n{normalised}".encode(), hashlib.sha256).hexdigest()
    survey = f"ego,alter\n{written},\n"
    row = pd.read_csv(hide(survey)).iloc[0]
    assert (row.code, row.pseudonym_scheme) == (f"c{digest[:24]}", "v1 key b46d1354")
    assert pd.read_csv(hide(survey, "--short-codes", 1000)).code[0] == f"c{int(digest, 16) % 1000}"


def test_sites_that_share_a_key_can_pool(hide):
    east = hide("id,code,recruiter,peer\n1,Ann,,Bo\n2,Di,1,Cy\n", name="east.csv")
    west = "id,code,recruiter,peer\n1,BO,,cy\n2,Ed,1,ann\n"
    pooled = netcrc.read_survey([east, hide(west, key=f"{KEY}\r\n".encode("utf-16"))])
    assert tables_of(pooled) == plain_tables({"a": ["b"], "d": ["c"], "b": ["c"], "e": ["a"]})
    assert pooled.recruiter.tolist() == [-1, 0, -1, 2]
    with pytest.raises(netcrc.InputError, match="same key"):
        netcrc.read_survey([east, hide(west, key=KEY[::-1])])
    with pytest.raises(netcrc.InputError, match="same key"):
        netcrc.read_survey([east, east.with_name("survey.csv")])
    assert netcrc.read_survey([east, hide(west.replace("Ed", "Di"))]).participants == 3


def test_short_codes_collide_at_the_stated_rate(hide):
    path = hide("ego,alter\n" + "".join(f"a{n},b{n}\n" for n in range(2000)), "--short-codes", 50)
    assert "--collision-rate 0.02" in hide.said
    survey = netcrc.read_survey(path, collision_rate="estimate")
    assert (survey.participants, len(survey.nominee)) == (2000, 2000)
    assert survey.collision_rate == pytest.approx(0.02, rel=0.05)
    with pytest.raises(netcrc.InputError, match=r"--collision-rate 0\.02\."):
        netcrc.read_survey(path)


def test_colliding_codes_coupons_and_gaps_survive(hide, write):
    path = write("id,code,degree,coupon,coupon1,peer1,peer2\n1,a,2.1250,,x,a,b\n2,a,,x,,c,c\n3,,4,,,,\n")
    before, after = (netcrc.read_survey(p, collision_rate=0.1) for p in (path, hide(path, "--collision-rate", 0.1)))
    for field in ("nominator", "nominee", "recruiter", "degree", "code"):
        np.testing.assert_array_equal(getattr(before, field), getattr(after, field))


def test_a_kept_label_runs_no_formula(hide):
    assert "'=1+1" in hide("ego,alter,site\na,,=1+1\nb,,=1+1\n", "--keep", "site").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "out.csv"], "--key-file"),
        (["--out", "out.csv", "--key-file", "absent"], "cannot be read"),
        (["--out", "out.csv", "--key-file", "short"], "random characters"),
        (["--out", "survey.csv", "--key-file", "key"], "is an input"),
        (["--out", "key", "--key-file", "key"], "is an input"),
        (["--out", "out.csv", "--key-file", "key", "--keep", "phone"], "identify people"),
        (["--out", "out.csv", "--key-file", "key", "--short-codes", "0"], "--short-codes"),
    ],
)
def test_refusals_write_nothing(run, write, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    files = write("ego,alter,phone\na,b,555\nb,,556\n"), write(KEY, "key"), write("secret\n", "short")
    before = {path: path.read_bytes() for path in files}
    result = run("pseudonymise", "survey.csv", *options)
    assert result.status == 2
    assert message in result.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="Windows keeps permissions elsewhere")
def test_the_advised_key_is_its_owners_alone(run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = "pseudonymise", write("ego,alter\na,b\n"), "--key-file", "study.key", "--out", "out.csv"
    advice = " ".join(run(*command).err.split()).partition("python -c ")[2]
    assert not (tmp_path / "study.key").exists()
    subprocess.run([sys.executable, "-c", advice.strip('"')], check=True)
    assert (tmp_path / "study.key").stat().st_mode & 0o777 == 0o600
    assert "chmod" not in run(*command).err
    (tmp_path / "study.key").chmod(0o644)
    assert "chmod 600" in run(*command).err


def test_no_command_opens_a_connection(hide, run, tmp_path, monkeypatch):
    monkeypatch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("a socket was opened"))
    assert run("analyse", hide(SIMULATED_RDS), "--resamples", 100, "--report", tmp_path / "report.html").status == 0
    assert "cannot be read" in run("analyse", "http://localhost/survey.csv").err
