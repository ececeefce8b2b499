import signal
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import netcrc
from netcrc.simulation.designs import RespondentDriven, SimpleRandom
from netcrc.simulation.network import as_network
from netcrc.simulation.network_files import read_network
from netcrc.simulation.output import name_people, survey_csv
from netcrc.simulation.plots import plot_survey
from netcrc.simulation.surveys import simulate_answers
from netcrc.survey.captures import count_captures

SMALL = ("simulate", "--size", 100, "--participants", 30, "--out", "survey.csv")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("design", ["srs", "rds"])
def test_analyse_reads_what_simulate_writes(run, design):
    made = run("simulate", "--size", 500, "--design", design, "--participants", 140, "--out", "s.csv", "--json").json
    read = run("analyse", "s.csv", "--json", "--resamples", 100).json
    assert made["population"]["coefficients"] == netcrc.ERGM().coefficients
    assert [read["survey"][key] for key in ("design", "participants", "observed")] == [
        design,
        140,
        made["survey"]["observed"],
    ]


@pytest.mark.parametrize("collision_rate", [0, 0.02])
def test_the_file_holds_the_survey_that_python_gives(write, collision_rate):
    network = as_network(nx.gnp_random_graph(120, 0.04, 1))
    errors = netcrc.ReportingErrors(recall=0.7, degree_noise=0.3, typo_rate=0.1, collision_rate=collision_rate)
    answers = simulate_answers(network, RespondentDriven(50), errors, 1)
    path = write(survey_csv(network, answers, name_people(network, answers.sample, 1)))
    made, read = answers.to_survey(), netcrc.read_survey(path, collision_rate=collision_rate or None)
    assert count_captures(read) == count_captures(made)
    for field in ("nominator", "recruiter", "degree", *["code"] * bool(collision_rate)):
        assert getattr(read, field).tolist() == getattr(made, field).tolist()


@pytest.mark.parametrize(
    ("network", "picture", "trace"), [("n.csv", "p.png", "t.svg"), ("n.graphml", "p.svg", "t.pdf")]
)
@pytest.mark.end_to_end
def test_the_seed_that_was_drawn_repeats_every_file(run, tmp_path, network, picture, trace):
    def files(*options):
        seed = run(*SMALL, "--json", *options).json["provenance"]["seed"]
        return seed, {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    everything = ("--network", network, "--picture", picture, "--trace", trace)
    seed, first = files(*everything)
    assert len(first) == 4
    assert files(*everything, "--seed", seed)[1] == first
    assert files("--seed", seed)[1] == first
    assert files("--seed", seed + 1)[1] != first


def test_the_network_file_matches_the_survey_and_can_be_read_again(run):
    for name in ("n.csv", "n.graphml"):
        made = run(
            *SMALL, "--size", 400, "--mean-degree", 3, "--districts", 2, "--network", name, "--seed", 1, "--json"
        ).json
        again = read_network(name)
        assert (again.size, again.mean_degree) == (400, made["population"]["mean_degree"])
    graph = nx.read_graphml("n.graphml")
    for (person, district), rows in pd.read_csv("survey.csv").groupby(["participant", "district"]):
        assert (set(rows["nominee"].dropna()), district) == (set(graph[person]), graph.nodes[person]["district"])


def test_no_identifier_of_a_users_network_comes_out(run, tmp_path):
    graph = nx.relabel_nodes(nx.karate_club_graph(), "secret-{}".format)
    nx.set_node_attributes(graph, "secret", "district")
    nx.write_graphml(graph, "own.graphml")
    outputs = ("--out", "out.csv", "--network", "out.graphml", "--picture", "out.svg")
    result = run("simulate", "--population", "own.graphml", "--participants", 12, *outputs)
    assert "34 people" in result.out
    assert "secret" not in result.out + result.err + "".join(path.read_text() for path in tmp_path.glob("out.*"))


def test_own_terms_and_dying_chains_are_reported(run):
    result = run(*SMALL, "--term", "edges=-5", "--term", "gwesp(decay=0.5)=0.1", "--uptake", 0, "--no-reseed")
    assert "Model: edges -5, gwesp(decay=0.5) 0.1" in result.out
    assert "died after 5 of 30" in result.out


def test_a_large_network_is_drawn_only_around_its_sample():
    network = as_network(nx.cycle_graph(5000))
    (ax,) = plot_survey(network, simulate_answers(network, SimpleRandom(1), None, 1).sample, 1).axes
    assert "only they and their friends" in ax.figure.get_suptitle()
    assert [len(dots.get_offsets()) for dots in ax.collections[1:]] == [2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--size 20", "30 participants, but only 20 people"),
        ("--term edgs=1", "Did you mean edges"),
        ("--term edges", "no coefficient"),
        ("--term edges=1 --term edges=2", "twice"),
        ("--term edges=-3 --mean-degree 4", "--mean-degree calibrates"),
        ("--mean-degree 99", "mean degree of 100 people"),
        ("--clustering 0.2", "Add --mean-degree"),
        ("--mean-degree 4 --within 0.5", "Add --districts"),
        ("--mean-degree 4 --burnin -1", "--burnin is negative"),
        ("--design srs --coupons 3", "--coupons is for --design rds"),
        ("--seeds 0", "seeds"),
        ("--recall 80", "recall"),
        ("--population own.csv", "--size is for a simulated population"),
        ("--directed", "--directed is for"),
        ("--picture p.bmp", ".png or .svg"),
        ("--network survey.csv", "another output"),
        ("--network nowhere/n.csv", "folder does not exist"),
    ],
)
def test_mistakes_are_refused_before_any_step(run, tmp_path, monkeypatch, options, message):
    monkeypatch.setattr("netcrc.simulation.ergm.chain.Chain.advance", lambda *_: pytest.fail("it began"))
    result = run(*SMALL, *options.split())
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.err


def test_the_users_network_is_never_overwritten(run, write):
    path = write("source,target\na,b\n", "own.csv")
    assert run("simulate", "--population", path, "--design", "srs", "--participants", 1, "--out", path).status == 2
    assert path.read_text() == "source,target\na,b\n"


def test_a_degenerate_model_ends_with_advice(run):
    result = run(*SMALL, "--term", "edges=-2", "--term", "triangle=2")
    assert result.status == 2
    assert "use gwesp" in result.err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT for one process")
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"  # background jobs ignore it
        "from netcrc.cli import main, progress; progress._SECONDS_BETWEEN_LINES = 0; main()"
    )
    command = [sys.executable, "-c", script, *map(str, SMALL), "--burnin", str(10**13)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "steps" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


def test_a_trait_gets_a_column(run, tmp_path):
    path = tmp_path / "survey.csv"
    arguments = ["--size", 200, "--kind", "mixed", "--design", "srs", "--participants", 200, "--out", path, "--json"]
    result = run("simulate", *arguments, "--trait-share", 0.3, "--homophily", 0.2, "--seed", 1)
    has_trait = pd.read_csv(path).groupby("participant").trait.first() == "yes"
    assert has_trait.mean() == result.json["population"]["trait_share"] == pytest.approx(0.3)
