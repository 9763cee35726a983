"""The packaged sweeps plan at every size, and ask for what their figures need."""

import pytest
import yaml

from opmos._report.page import figures
from opmos._report.study import studies
from opmos._results.rows import planned_row
from opmos._sweep.spec import expand, read_spec
from opmos._sweep.spec.file import named_sweeps

FIGURES = {
    "quickstart": {"algorithms", "objectives"},
    "figure2": {"objectives", "breakdown-objectives"},
    "figure3": {"comparisons"},
    "figure4": {"num-pop", "queue"},
    "figure5": {"threads"},
    "figure6": {"breakdown-threads"},
    "figure7": {"num-pop", "breakdown-num-pop"},
    "figure8": {"threads", "queue"},
    "figure9": {"execution"},
    "figure10": {"scheduler"},
    "table3": {"algorithms"},
    "epsilon": {"epsilon"},
    "benchmark": {"algorithms"},
}
SIZES = [
    (name, size)
    for name, file in named_sweeps().items()
    for size in yaml.safe_load(file.read_text(encoding="utf-8")).get("sizes", [None])
]


def test_each_experiment_has_a_small_size_first_and_the_papers():
    assert set(named_sweeps()) == set(FIGURES)
    for name in set(FIGURES) - {"quickstart", "benchmark"}:
        sizes = [size for each, size in SIZES if each == name]
        assert (sizes[0], sizes[-1]) == ("small", "paper")


def planned_figures(plan):
    """The figures that a plan's report will have, if every run completes."""
    done = {"status": "complete", "parity": "match", "cpu": "any", "cores": 256}
    done |= {"oversubscribed": False, "comparisons_per_label": [1]}
    done |= dict.fromkeys(["search_seconds", "update_seconds", "labels_extracted", "solutions"], 1)
    (study,) = studies([planned_row(run) | done for run in plan.runs])
    return {figure.name for figure in figures(study)}


@pytest.mark.parametrize(("name", "size"), SIZES)
def test_each_size_plans_and_supports_its_figures(name, size):
    spec = read_spec(name, size)
    plan, _ = expand(spec)
    assert not spec.unused
    assert all(run.settings.time_limit for run in plan.runs)
    assert planned_figures(plan) >= FIGURES[name]


def test_figure5_extracts_a_label_for_each_worker_on_the_papers_routes():
    planned = expand(read_spec("figure5", "paper"))[0].runs
    runs = [run for run in planned if run.settings.algorithm == "opmos"]
    assert {run.settings.num_pop for run in runs} == {2**power for power in range(8)}
    assert all(run.settings.num_pop == run.settings.threads - 1 for run in runs)
    most = {run.problem.route: len(run.problem.objectives) for run in runs if run.problem.is_max}
    assert most == {"route1": 12, "route2": 4, "route3": 12, "route4": 12, "route5": 6}


@pytest.mark.parametrize("size", ["small", "paper"])
def test_figure5_models_opmos_fast_on_the_same_threads(size):
    settings = [run.settings for run in expand(read_spec("figure5", size))[0].runs]
    fast, paper = (
        {(each.threads, each.profile) for each in settings if each.algorithm == algorithm}
        for algorithm in ("opmos-fast", "opmos")
    )
    assert fast == paper
    assert (65, True) in fast
