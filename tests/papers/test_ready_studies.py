import pandas as pd
import pytest
from helpers import cli, run_jobs, small_tables, write_tables
from shared_data import shared

from hivinc.compare.papers.catalog import PAPERS
from hivinc.compare.papers.published import published_values


@pytest.mark.parametrize("paper", ["fellows2022", "gurley2023"])
@pytest.mark.system
def test_a_ready_study_on_synthetic_files_with_the_real_names(paper, tmp_path):
    stems = PAPERS["gurley2023"].stems[3 : 11 if paper == "gurley2023" else 8]
    for seed, stem in enumerate(stems):
        write_tables(
            small_tables(seed=seed, incidence=0.015 + 0.01 * seed), tmp_path / "files", stem
        )
    started = cli("init", tmp_path, "--from", tmp_path / "files", "--study", paper)
    assert "ZIMPHIA 2015-16" in started.err
    assert "phia-data" in started.err
    results = run_jobs(tmp_path, report=True)
    assert list(results["surveys"]["stem"]) == sorted(set(stems) & set(PAPERS[paper].stems))
    assert "published_comparison" not in results
    assert results["surveys"].set_index("stem")["phia_mdri_days"].get("uphia2016", 153) == 153
    figures = {path.stem for path in (tmp_path / "results/figures").glob("*.png")}
    if paper == "fellows2022":
        assert results["fellows_table3"].notna().all().all()
        assert {"recency_curve", "methods_compared", "this2016.curves"} <= figures
        assert set(results["incidence"]["history_source"]) == {"undiagnosed", ""}
    else:
        assert results["gurley_table2"].notna().all().all()
        assert {"sex=female", "age_group=30-59", "residence=urban"} <= set(
            results["concordance"]["domain"]
        )
        assert {"by_sex", "by_age_group", "by_residence", "methods_compared"} <= figures
        assert results["subgroup_differences"]["survey_count"].max() == 8
        line = results["concordance"].query("domain == 'all'").iloc[0]
        band = results["concordance_band"]
        fitted = line["intercept_pct"] + line["slope"] * band["reference_pct"]
        assert fitted.between(band["lower_pct"] - 1e-9, band["upper_pct"] + 1e-9).all()
        assert (band["upper_pct"] > band["lower_pct"]).all()


@pytest.mark.parametrize("paper", ["fellows2022", "gurley2023"])
def test_files_without_the_synthetic_mark_are_set_against_the_paper(paper, tmp_path):
    """Only the joining is tested here: the files are synthetic, and no result is kept."""
    tables = {part: frame.drop(columns="synthetic") for part, frame in small_tables().items()}
    write_tables(tables, tmp_path / "files", "shims22016")
    cli("init", tmp_path, "--from", tmp_path / "files", "--study", paper)
    results = run_jobs(tmp_path)
    table, own = results["published_comparison"], results["incidence"].iloc[0]
    assert table["gap_in_se"].notna().all()
    row = table.set_index("quantity").loc[f"{own['method']}_pct"]
    assert row["published"] == {"fellows2022": 1.20, "gurley2023": 1.24}[paper]
    assert row["gap_in_se"] == pytest.approx(
        (own["incidence"] - row["published"] / 100) / own["se"]
    )
    config = tmp_path / "config/config.yaml"
    config.write_text(
        config.read_text().replace("compare_published: true", "compare_published: false")
    )
    assert "published_comparison" not in run_jobs(tmp_path)


def test_the_shipped_published_figures_are_the_papers():
    for paper, table, ours, theirs in (
        ("fellows2022", 2, "naive_pct", "naive_pct"),
        ("gurley2023", 1, "phia_pct", "biomarker_pct"),
    ):
        printed = pd.read_csv(shared(f"reference/{paper}_table{table}.csv"))[theirs]
        assert (
            published_values(paper).query(f"quantity == {ours!r}")["published"].tolist()
            == printed.tolist()
        )


def test_the_grebe_study_gives_the_papers_tables(tmp_path):
    assert cli("init", tmp_path, "--from", shared("data/kzn2013"), "--study", "grebe2018").code == 0
    results = run_jobs(tmp_path, report=True)
    table = results["published_comparison"]
    assert table.groupby("table").size().tolist() == [9, 30, 15]
    assert table["gap_in_se"].abs().max() < 0.6
    assert results["age_fits"]["replicates"].tolist() == [10_000] * 3
    assert "1.60 (1.11 to 2.16)" in (tmp_path / "results/report.html").read_text()
