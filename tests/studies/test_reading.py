"""The forms in which authors keep results and best values. A slash in a table ends a line."""

import math
import re
from pathlib import Path

import pytest

import optgap
from optgap.studies.design.experiment import experiment_of
from optgap.studies.design.study import make_study

WIDE = "instance,tabu,sa / p1,100,103 / p2,204,200"
TABU_SA = {"tabu": [100, 204], "sa": [103, 200]}
GROUPS = (
    "Table 4. Results on the small set / Instance,n,BKS,Tabu,,,SA,, / "
    ",,,Best,Avg,Time (s),Best,Avg,Time (s) / p1,20,100,100,101.5,2.0,103,104,1.0 / "
    "p2,30,200,204,206,4.0,200,202,3.0 / Average,,150,152,153.75,3.0,151.5,153,2.0"
)
STATISTICS = {"a (best)": [10], "a (mean)": [11], "b (best)": [12], "b (mean)": [13]}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="mine.csv"):
    Path(name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return name


def read(text, **options):
    return experiment_of(make_study((), results=saved(text), **options))


def by_method(experiment, field="objective"):
    found = {}
    for runs in experiment.imported.values():
        for run in runs:
            value = (
                (run.objective or [math.nan])[0] if field == "objective" else getattr(run, field)
            )
            found.setdefault(run.method, []).append(None if math.isnan(value) else value)
    return found


def published(experiment):
    known = experiment.about["published"]
    return {name: (*entry["value"], *entry["bound"]) for name, entry in known.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WIDE, TABU_SA),
        ("instance,C*,tabu,sa,tabu (s),sa [s] / p1,99,100,103,90,95 / p2,199,204,200,190,195",
         TABU_SA),
        ("instance,tabu,sa,time / -,-,-,s / p1,100,103,1 / p2,204,200,1", TABU_SA),
        ("instance,cost,time / p1,100,1 / p2,,", {"mine": [100, None]}),
        (",tabu,sa / p1,100,103 / p2,204,200", TABU_SA),
        ("instance;tabu;sa / p1;100,0;103,0 / p2;204,0;200,0", TABU_SA),
        ("|name|tabu|sa| / |---|--:|--:| / |p1|**100**|103| / |p2|204|200*|", TABU_SA),
        ("instance,n x m,|V|,Q,#jobs,LB1,LB2,tabu,sa,gap % / p1,9x9,99,99,99,98,99,100,103,3 / "
         "p2,9x9,199,199,199,198,199,204,200,2", TABU_SA),
        ("instance,tabu,sa / Small,, / p1,100,103 / instance,tabu,sa / p2,204,200 / # best,1,1",
         TABU_SA),
        ("instance,cost,work_units / p1,100,90000", {"mine": [100]}),
        ("instance,config,seed,run,routes,cost / p,a,7,1,3,10 / p,a,8,2,4,11 / q,a,7,1,4,12",
         {"a": [10, 11, 12]}),
        ("instance,tabu_obj,tabu_time,obj_sa,time_sa / p1,100,1,103,2 / p2,204,1,200,2", TABU_SA),
        ("instance,Makespan,,Time, / ,tabu,sa,tabu,sa / p1,100,103,1,2 / p2,204,200,1,2", TABU_SA),
        ("instance,tabu,,sa, / ,LB,UB,LB,UB / p1,90,100,90,103 / p2,190,204,190,200", TABU_SA),
        (",a,,b, / instance,best,avg,best,avg / p,10,11,12,13", STATISTICS),
        ("method,a,a,b,b / ,min,mean,min,mean / instance,,,, / p,10,11,12,13", STATISTICS),
        ("instance,Best (a),Avg (a),Std (a),b_best,b_avg_cost / p,10,11,1,12,13", STATISTICS),
        ("instance,algorithm,best,mean,worst / p,a,10,11,12 / p,b,12,13,14", STATISTICS),
        ("instance,run 1,run 2,best,mean / p,10,12,10,11", {"mine": [10, 12]}),
        ("instance,seed,a,b / p,1,10,11 / p,2,12,13 / p,mean,11,12",
         {"a": [10, 12], "b": [11, 13]}),
        ("instance,first_fit,best_fit / p,11,10", {"first_fit": [11], "best_fit": [10]}),
        ("instance,exact,heuristic / max-cut,10,11", {"exact": [10], "heuristic": [11]}),
        ("instance,objective / p1,101", {"mine": [101]}),
        ("instance,method,cost,mean,nodes / p,a,10,11,7 / p,a,12,11,9", {"a": [10, 12]}),
        ("instance,method,status,objective / p1,a,Optimal,100 / p1,b,Infeasible,0 / "
         "p2,a,TimeLimit,200 / p2,b,TimeLimit,-1", {"a": [100, 200], "b": [None, None]}),
        ("instance,method,feasible,cost / p,a,True,10 / p,b,False,5", {"a": [10], "b": [None]}),
        ("instance,a_obj,a_status,b_obj / p,5,unknown,10", {"a": [None], "b": [10]}),
    ],
)  # fmt: skip
def test_forms_that_are_read(text, expected):
    assert by_method(read(text)) == expected


def test_a_papers_table_gives_gaps_to_its_best_known_values(capsys):
    runs = optgap.gap(results=saved(GROUPS))
    assert runs.groupby("method")["gap"].agg(list).to_dict() == {
        "Tabu (best)": [0, 2],
        "SA (best)": [3, 0],
        "Tabu (mean)": [1.5, 3],
        "SA (mean)": [4, 1],
    }
    assert list(runs["seconds"]) == [2, 2, 1, 1, 4, 4, 3, 3]
    said = capsys.readouterr().err
    assert "value = 'BKS', best of Tabu = 'Tabu Best'" in said
    assert "passed over 'n'" in said


def test_bounds_change_sides_with_the_sense():
    text = "instance,LB,UB,a,b / p,90,110,100,101"
    assert published(read(text, maximize=False)) == {"p": (110, 90)}
    assert published(read(text, maximize=True)) == {"p": (90, 110)}


def test_times_have_the_unit_of_their_heading():
    found = read("instance,a_obj,a_time_ms,b_obj,b time (min) / p,10,500,11,2 / q,10,>900,11,-")
    assert by_method(found, "seconds") == {"a": [0.5, None], "b": [120, None]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("problem,solver,instance,objective / JSP,a,1.txt,1200 / FJSP,b,1.txt,40",
         {"a": [1200], "b": [40]}),
        ("instance,algorithm,time_limit,objective / p1,ts,10,120 / p1,ts,600,100",
         {"ts time_limit=10": [120], "ts time_limit=600": [100]}),
        ("instance,method,seed,iterations,cost / p,a,1,100,12 / p,a,2,500,10",
         {"a iterations=100": [12], "a iterations=500": [10]}),
        ("instance,method,seed,cooling,cost / p,a,1,0.9,12 / p,a,2,0.99,10",
         {"a": [12, 10]}),
        ("instance,pallets,tabu,sa / p1,20,100,103 / p2,30,204,200", TABU_SA),
        ("instance,shift,tabu,sa / p1,99,100,103 / p2,99,104,102 / p3,99,98,97",
         {"tabu": [100, 104, 98], "sa": [103, 102, 97]}),
        ("Modell,Solver,Objective / p,a,10", {"a": [10]}),
        ("instance,method,Wert / p,a,10", {"a": [10]}),
        ("instance,setup_cost,holding_cost / p,100,3", {"setup": [100]}),
        ("instance,method,cost / p,LB,9 / p,a,10", {"LB": [9], "a": [10]}),
        ("instance,greedy / p,10", {"greedy": [10]}),
        ("instance,cplex,ga_obj / p,10,11", {"cplex": [10], "ga": [11]}),
        ("CPU times / instance,a,b / p,10,11", {"a": [10], "b": [11]}),
        ("instance,method,objective / p,a,100 / p,b,-1", {"a": [100], "b": [-1]}),
        ("instance,method,status,objective / p,a,2,100 / p,b,3,90", {"a": [100], "b": [90]}),
    ],
)  # fmt: skip
def test_a_doubt_is_refused_with_an_option_that_settles_it(text, expected):
    with pytest.raises(optgap.InputError, match="--columns") as refusal:
        read(text)
    option = re.search('--columns "(.*?)"', str(refusal.value))[1]
    assert by_method(read(text, columns=option)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "instance,method,profit / p1,good,100 / p1,bad,50",
        "instance,a_revenue,b_revenue / p1,100,90",
        "instance,best,avg / p1,100,95",
        "instance,BKS,a,b / p1,100,95,100",
    ],
)
def test_what_looks_maximised_is_not_minimised_in_silence(text):
    with pytest.raises(optgap.InputError, match="give --maximize"):
        read(text)
    for sense in True, False:
        assert read(text, maximize=sense).imported["p1"][0].maximize is sense


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,,a,,,b, / ,best,avg,time,best,avg,time / p,1,2,3,4,5,6", "no method's name"),
        ("instance,best,avg,best,avg / p,1,2,3,4", "a second column gives the objective"),
        ("instance,a_best,a_avg / p,10,11 / p,20,21", "p has a second row"),
        ("instance,a,b / Set 1,, / p,10,11 / Set 2,, / p,20,21", "p has a second row"),
        ("instance,1,2 / p,10,11", "may be runs or methods"),
    ],
)  # fmt: skip
def test_tables_that_need_an_edit(text, message):
    with pytest.raises(optgap.InputError, match=message):
        read(text)


LONG = "instance,method,objective"


def two_runs(heading, first, second):
    return f"{LONG},{heading} / p,a,50,{first} / p,b,100,{second}"


def four_runs(heading, cells, seeds=False):
    starts = ["p,a,100", "p,a,102", "p,b,101", "p,b,103"]
    ends = [",1", ",2"] * 2 if seeds else [""] * 4
    rows = (f"{s},{c}{e}" for s, c, e in zip(starts, cells.split(), ends, strict=True))
    return " / ".join([f"{LONG},{heading}{',seed' * seeds}", *rows])


DENIALS = "unsuccessful", "incomplete", "non-feasible", "not converged", "no_result", "not_valid"


@pytest.mark.parametrize(
    "cells",
    [
        *((h, "infeasible", "optimal") for h in ("solver_status", "Model Status", "result")),
        ("termination_condition", "infeasible", "optimal"),
        ("infeasible", "True", "False"),
        *(("status", word, "ok") for word in DENIALS),
        *(("status", "error", word) for word in ("not optimal", "run completed", "no error")),
    ],
)
def test_a_failure_has_no_value_however_it_is_written(cells):
    assert by_method(read(two_runs(*cells))) == {"a": [None], "b": [100]}


def test_a_status_voids_a_published_value():
    known = saved("instance,value,solver status / p1,0,unknown / p2,200,optimal", "known.csv")
    assert published(read(WIDE, best_known=known)) == {"p2": (200,)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (two_runs("solved", False, True), {"a": [None], "b": [100]}),
        (two_runs("verdict", "infeasible", "ok"), {"a": [None], "b": [100]}),
        (two_runs("status", "odd", "odd"), {"a": [50], "b": [100]}),
        ("instance,a,b,status / p,0,0,infeasible / q,20,21,ok", {"a": [None, 20], "b": [None, 21]}),
        ("instance,T,a,b / p,10,12,13 / p,600,10,11", {"a": [12, 10], "b": [13, 11]}),
        ("instance,GA,LP-round,MS-ILS,ILS / p,10,11,12,13",
         {"GA": [10], "LP-round": [11], "MS-ILS": [12], "ILS": [13]}),
        ("instance,GA,DualAscent,ARE / p,10,11,12", {"GA": [10], "DualAscent": [11], "ARE": [12]}),
        ("instance,Cycle,LBbest,a,b / p,30,95,101,102", {"a": [101], "b": [102]}),
        ("instance,r1,r2,mean / p,10,12,11", {"r1": [10], "r2": [12]}),
        (f"{LONG} / p,BKS,9 / p,a,10", {"BKS": [9], "a": [10]}),
        (f"{LONG} / p,Average,10 / p,a,10", {"Average": [10], "a": [10]}),
    ],
)  # fmt: skip
def test_cells_raise_doubts_that_headings_do_not(text, expected):
    test_a_doubt_is_refused_with_an_option_that_settles_it(text, expected)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("source", "taillard orlib"),
        ("nodes", "50 500"),
        ("init", "random neh"),
        ("cuts", "on off"),
        ("mutation_ratio", "0.1 0.5"),
        ("max_iterations", "256 1024"),
        ("T", "10 600"),
    ],
)
@pytest.mark.parametrize("seeds", [False, True])
def test_a_setting_is_never_pooled(heading, cells, seeds):
    with pytest.raises(optgap.InputError, match=f"differ in '{heading}'.* Keep them apart"):
        read(four_runs(heading, f"{cells} {cells}", seeds))


@pytest.mark.parametrize(
    ("heading", "cells", "seeds"),
    [
        ("moves", "5123 6234 5222 5111", False),
        ("vehicles", "5 6 5 5", False),
        ("stations", "5 6 5 5", True),
        ("machines", "5 5 6 6", True),
        ("machine", "node1 node2 node1 node2", True),
        ("output", "o1.txt o2.txt error.txt o4.txt", True),
    ],
)
def test_an_outcome_is_no_setting(heading, cells, seeds):
    assert by_method(read(four_runs(heading, cells, seeds))) == {"a": [100, 102], "b": [101, 103]}


def test_local_searches_are_no_optima():
    found = read(
        "instance,2-opt,2-opt time,Or-opt,Or-opt time,TwoOpt,TwoOpt time / p,10,1,11,2,12,3"
    )
    assert by_method(found, "seconds") == {"2-opt": [1], "Or-opt": [2], "TwoOpt": [3]}


def test_a_mean_is_read_without_its_spread():
    found = read("instance,a,b / p,101 \u00b1 2,102.5+/-0.3")
    assert by_method(found) == {"a (mean)": [101], "b (mean)": [102.5]}


def test_the_tightest_of_two_bounds_holds():
    found = read("instance,BKS,LB1,LB2,a,b / p,100,90,95,101,102 / q,100,97,,101,102")
    assert published(found) == {"p": (100, 95), "q": (100, 97)}


def test_a_range_and_a_maximised_label_get_their_own_advice():
    with pytest.raises(optgap.InputError, match="is a range"):
        read(WIDE, best_known=saved("instance,BKS / p1,90-100 / p2,200", "known.csv"))
    with pytest.raises(optgap.InputError, match="give --maximize"):
        read(two_runs("metric", "profit", "profit"))


def test_a_summary_row_is_named_by_its_cell(capsys):
    read("instance,run,objective / p,1,100 / p,mean,100")
    assert "'mean', as a summary" in capsys.readouterr().err


def test_settings_are_compared_across_files():
    files = [saved(f"instance,method,limit,cost / p,a,{n},5", f"{n}.csv") for n in (10, 600)]
    with pytest.raises(optgap.InputError, match="differ in 'limit'"):
        experiment_of(make_study((), results=files))


@pytest.mark.parametrize(
    "text",
    [
        "instance,best / p1,100 / p2,200",
        '[{"name": "p1", "optimum": 100}, {"name": "p2", "optimum": 200}]',
        '[{"name": "p1", "optimum": 100}, {"name": "p2", "opt": null, "bounds": {"upper": 200}}]',
        "# From the library / =opt= p1 100 # corrected / =opt= p2 200",
        "Instance,n,Best known cost,Optimal / p1,5,100*,yes / p2,5,200,no",
        "name,best,optimal,status / p1,100,1,closed / p2,200,0,open / p3,0,0,infeasible",
    ],
)
def test_best_values_as_authors_keep_them(text):
    found = published(read(WIDE, best_known=saved(text, "known.txt")))
    assert {name: entry[0] for name, entry in found.items()} == {"p1": 100, "p2": 200}


@pytest.mark.slow
def test_columns_hold_for_each_file_that_has_them(cli):
    results = saved("Model,Solver,Objective / p1,a,101")
    options = "--results", results, "--best-known", saved("instance,Wert / p1,100", "known.csv")
    output = cli("gap", *options, "--columns", "instance=Model,value=Wert", "--minimize", "--json")
    assert [run["gap"] for run in output.json] == [1]
    output = cli("gap", *options, "--columns", "instance=Model,value=Wert,seed=Lauf")
    assert (output.status, "no table has the heading 'Lauf'" in output.err) == (2, True)


def test_columns_are_shared_out_between_a_task_table_and_results():
    line = saved("Vorgang,Dauer,predecessors / a,3, / b,4,a", "line.csv")
    columns = "task=Vorgang,time=Dauer,objective=Takt"
    results = saved("instance,method,Takt / line,a,4")
    study = make_study(line, results=results, stations=2, columns=columns)
    assert by_method(experiment_of(study)) == {"a": [4]}


def test_best_known_values_with_thousands_separators_are_not_passed_over(tmp_path):
    table = tmp_path / "wide.csv"
    table.write_text("instance;BKS;tabu;sa\np1;2 000;2 020,0;2 040,0\n", encoding="utf-8")
    assert optgap.gap(results=table).gap.tolist() == pytest.approx([1, 2])
