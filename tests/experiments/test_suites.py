"""What a suite file plans, and how its mistakes are reported."""

import pytest

from cesolve.base.errors import CesolveWarning
from cesolve.cli.main import main
from cesolve.experiments.records import load_records
from cesolve.experiments.suites.planning import plan
from cesolve.experiments.suites.suite import load_suite
from cesolve.search.settings import TECHNIQUES
from tests.experiments.support import write_suite
from tests.oracle import ROOT

SUITES = ROOT / "instances" / "suites"
FILE = '[[instances]]\nfiles = "path.gr"\n'
PLANTED = '[[instances]]\ngenerator = "planted"\n'
TABLE = '[[instances]]\ntable = "known.csv"\nfiles = "{file}"\n'


def headings(path, only=(), solvers=()):
    return [run.heading for run in plan(load_suite(path), only, solvers, local=True)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time_limit = = 3", "line 1"),
        ("", "instances: a suite needs"),
        (f"version = 2\n{FILE}", "version: "),
        (f"time_limt = 3\n{FILE}", "time_limt: unknown key; did you mean 'time_limit'?"),
        (f'time_limit = "3"\n{FILE}', "time_limit: must be a number"),
        (f"memory_limit = 0\n{FILE}", "memory_limit: must be a positive"),
        (f'clock = "sun"\n{FILE}', "clock: must be"),
        (f"seeds = [1, 1]\n{FILE}", "seeds: 1 is listed twice"),
        (f"seeds = [-1]\n{FILE}", "seeds: "),
        ("instances = [3]", "instances[1]: must be a table"),
        ("[[instances]]", "instances[1]: needs files or a generator"),
        (f'{FILE}[[instances]]\nfiles = "*.gml"', "instances[2].files: nothing matches"),
        (f'{FILE}[[instances]]\nfiles = "broken.gr"', "instances[2].files: "),
        (f"{FILE}{FILE}", "instances[2]: lists path.gr twice"),
        (f"{FILE}read = {{ treshold = 1 }}", "instances[1].read.treshold: unknown key"),
        (f"{FILE}constraints = {{ a = 1 }}", "instances[1].constraints.a: unknown key"),
        (f"{FILE}constraints = [{{}}, {{ max_add = [1, -1] }}]", "instances[1].constraints[2].max_add: "),
        (f"{FILE}constraints = {{ min_size = [] }}", "constraints.min_size: the list is empty"),
        (f'{FILE}constraints = {{ min_size = "big" }}', "constraints.min_size: must be a number"),
        (f'{FILE}constraints = {{ min_size = "truth" }}', "constraints.min_size: these instances have no"),
        (f'{FILE}truth = "known.csv"', "each vertex of the graph one cluster"),
        (f'{FILE}generator = "gnp"', "instances[1].files: cannot be combined"),
        ('[[instances]]\ngenerator = "plant"', "instances[1].generator: unknown generator"),
        (f"{PLANTED}parameters = {{ size = 9 }}", "instances[1].parameters.size: unknown key"),
        (f"{PLANTED}parameters = {{ n = [20, -1] }}", "instances[1].parameters: n must be"),
        (f'{TABLE}columns = {{ upper = "bets" }}', "instances[1].columns.upper: no column 'bets'"),
        (f'{TABLE}columns = {{ upper = "file" }}', "known.csv, line 2: upper must be a number"),
        (TABLE.replace("{file}", "{name}"), "instances[1].files: must name one of the columns"),
        (f"{TABLE}rows = {{ best = 2 }}", "instances[1].rows.best: no row has the value '2'"),
        (f'{TABLE}columns = {{ objective_value = "best" }}', "objective_value needs an objective"),
        ('[[instances]]\nfetch = "path.gr"', "instances[1].fetch: needs a catalogue"),
        (f'data = {{ catalogue = "known.csv" }}\n{FILE}', "data.catalogue: "),
        (f"{FILE}constraints = {{ one_per_group = 2 }}", "constraints.one_per_group: must be 'truth'"),
        (f'{FILE}[[solvers]]\nengine = "absent.py:solve"', "solvers[1].engine: cannot load absent.py"),
        (f'{FILE}[[solvers]]\nrules = "math:rule"', "solvers[1].rules: math has no function 'rule'"),
        (f'{FILE}[[figures]]\nfile = "a.md"\nshow = "provd"', "figures[1].show: "),
        (f'{FILE}[[solvers]]\nbackend = ["auto", "cplex"]', "solvers[1].backend: "),
        (f'{FILE}[[solvers]]\nkernel = "off"', "solvers[1].kernel: must be true or false"),
        (f"{FILE}[[solvers]]\nthreads = 0", "solvers[1].threads: "),
        (f'{FILE}[[solvers]]\ndisable = "luck"', "solvers[1].disable: "),
        (f'{FILE}[[solvers]]\nbackend = "cbc"\ncertificate = true', "solvers[1].certificate: "),
        (f'{FILE}[[solvers]]\ngroups = "other"', "solvers[1].groups: unknown group"),
        (f"{FILE}[[solvers]]\n[[solvers]]", "solvers[2].name: there is already"),
        (f'{FILE}[[solvers]]\ncommand = "./absent"', "solvers[1].command: cannot find"),
        (f'{FILE}[[solvers]]\ncommand = "sh"\nkernel = true', "solvers[1].kernel: cannot be combined"),
        (
            f'{FILE}constraints = {{ min_size = 2 }}\n[[solvers]]\ncommand = "sh"',
            "solvers[1].command: the PACE",
        ),
        (f'{FILE}[[figures]]\nfile = "../a.svg"', "figures[1].file: "),
        (f'{FILE}[[figures]]\nfile = "a.svg"\nkind = "pie"', "figures[1].kind: unknown kind"),
        (f'{FILE}[[figures]]\nfile = "a.svg"\nseries = "solvr"', "figures[1].series: "),
    ],
)
def test_a_mistake_is_reported_with_its_key_before_any_run(text, complaint, tmp_path, capsys):
    (tmp_path / "broken.gr").write_text("p cep 2 1\n1 7\n")
    (tmp_path / "known.csv").write_text("file,best\npath.gr,1\n")
    output = tmp_path / "records.jsonl"
    assert main(["bench", str(write_suite(tmp_path, text)), "-o", str(output)]) == 2
    assert complaint in capsys.readouterr().err
    assert not output.exists()


def test_lists_are_crossed_and_patterns_select(tmp_path):
    suite = write_suite(
        tmp_path,
        f"seeds = [0, 1]\n{PLANTED}parameters = {{ n = [20, 30], seed = [1, 2, 3] }}\n"
        'constraints = [{}, { max_add = [1, "truth"] }]\n'
        '[[solvers]]\nbackend = ["cbc", "branch"]\nkernel = [true, false]',
    )
    assert len({heading["run"] for heading in headings(suite)}) == 2 * 6 * 3 * 4
    chosen = headings(suite, ["*n=30*"], ["cbc*"])
    assert len(chosen) == 2 * 3 * 3 * 2
    assert {(run["vertices"], run["solver"]) for run in chosen} == {(30, "cbc"), (30, "cbc/no-kernel")}
    assert main(["bench", str(suite), "--dry-run", "--only", "typo"]) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_gives_bounds_and_known_costs(encoding, tmp_path):
    rows = "file;a;best;proved;status\r\npath.gr;;1;yes;\r\npath.gr;0;2;no;open\r\npath.gr;1;;;infeasible\r\n"
    (tmp_path / "known.csv").write_text(rows, encoding)
    suite = write_suite(tmp_path, f'{TABLE}columns = {{ max_add = "a", upper = "best" }}')
    names = ("max_add", "known_lower", "known_upper", "known_infeasible")
    found = [tuple(heading[name] for name in names) for heading in headings(suite)]
    assert found == [(None, 1, 1, False), (0, None, 2, False), (1, None, None, True)]


def test_added_constraints_keep_a_known_bound_but_not_a_known_clustering(tmp_path):
    (heading,) = headings(write_suite(tmp_path, f"{FILE}optimum = 1\nconstraints = {{ min_size = 2 }}"))
    assert (heading["known_lower"], heading.get("known_upper")) == (1, None)


def test_a_run_is_new_once_its_graph_has_changed(tmp_path):
    suite = write_suite(tmp_path, FILE)
    before = headings(suite)
    assert headings(suite) == before
    (tmp_path / "path.gr").write_text("p cep 3 2\n1 2\n1 3\n")
    assert headings(suite)[0]["run"] != before[0]["run"]


@pytest.mark.parametrize("name", ["example", "study"])
def test_the_suites_without_outside_data_are_sound(name):
    assert headings(SUITES / f"{name}.toml")


def test_the_benchmark_suites_are_sound():
    suites = {path.stem: load_suite(path) for path in SUITES.glob("*.toml")}
    sizes = {name: sum(len(batch.sources) for batch in suite.batches) for name, suite in suites.items()}
    assert (sizes["pace"], sizes["budgeted"], sizes["weighted"]) == (100, 63, 24)
    solvers = [solver for batch in suites["ablation"].batches for solver in batch.solvers]
    assert {name for solver in solvers for name in solver.settings["disable"].split("+")} - {""} == set(
        TECHNIQUES
    )


@pytest.mark.filterwarnings("ignore:.*pairs unlisted")
def test_whatever_changes_the_problem_makes_a_run_new(tmp_path):
    (tmp_path / "path.txt").write_text("1 2 1\n2 3 1\n3 4 1\n")
    (tmp_path / "path.a.csv").write_text("vertex,group\n1,x\n2,x\n")
    (tmp_path / "path.b.csv").write_text("vertex,group\n2,x\n3,x\n")
    meanings = ["", *(f'one_per_group = "{{stem}}.{name}.csv"' for name in "ab")]
    meanings += [f"read = {{ unlisted = {value} }}" for value in (0, '"free"', '"forbidden"')]
    meanings += [f'read = {{ objective = "modularity", resolution = {value} }}' for value in (1, 2)]
    block = '[[instances]]\nfiles = "path.txt"\n'
    assert len({headings(write_suite(tmp_path, block + line))[0]["graph"] for line in meanings}) == len(
        meanings
    )
    for name in ("max_size", "min_clusters", "max_clusters", "max_changes"):
        first, second = headings(write_suite(tmp_path, f"{block}constraints = {{ {name} = [2, 3] }}"))
        assert (first[name], second[name]) == (2, 3) and first["run"] != second["run"]


def test_the_runs_of_another_build_are_other_runs(monkeypatch):
    stored = load_records(ROOT / "tests/experiments/stored/example-v1.jsonl.gz")
    runs = [heading["run"] for heading in headings(SUITES / "example.toml")]
    assert len(runs) == len(stored) and set(runs).isdisjoint(stored["run"])
    monkeypatch.setattr("cesolve.experiments.suites.planning.build", lambda: "another")
    assert set(runs).isdisjoint(heading["run"] for heading in headings(SUITES / "example.toml"))


def test_an_optional_engine_that_lacks_a_package_is_left_out(tmp_path):
    (tmp_path / "mine.py").write_text("import a_package_that_is_absent")
    suite = write_suite(tmp_path, f'{FILE}[[solvers]]\n[[solvers]]\nengine = "mine.py:f"\noptional = true')
    with pytest.warns(CesolveWarning, match="f is left out"):
        assert [heading["solver"] for heading in headings(suite)] == ["auto"]
