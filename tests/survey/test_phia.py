import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import SMALL, estimate_people, figures, refusal, small_tables, write_tables

import hivinc
from hivinc.survey.known import SURVEYS

SETTINGS = {
    "by": ["sex", "residence", "region"],
    "methods": ["rita3", "rita2", "phia", "testing_history"],
}
STEM = "synphia2020"


@pytest.fixture
def tables():
    return small_tables()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return figures(
        hivinc.estimate(write_tables(small_tables(), tmp_path_factory.mktemp("clean")), **SETTINGS)
    )


def same(folder, clean, **settings):
    pd.testing.assert_frame_equal(
        figures(hivinc.estimate(folder, **SETTINGS, **settings)), clean, check_exact=True
    )


def texts(frame):
    return frame.assign(
        **{c: frame[c].astype(object).fillna("") for c in frame if frame[c].dtype.kind not in "fi"}
    )


WRITERS = {
    "tsv": lambda f, p: f.to_csv(p, sep="\t", index=False),
    "csv.gz": lambda f, p: f.to_csv(p, index=False),
    "txt": lambda f, p: f.to_csv(p, sep=";", decimal=",", index=False, encoding="utf-16"),
    "dta": lambda f, p: texts(f).to_stata(p, write_index=False, version=118),
    "sas7bdat": lambda f, p: pyreadstat.write_sas7bdat(texts(f), str(p)),
    "sav": lambda f, p: pyreadstat.write_sav(texts(f), str(p)),
    "xpt": lambda f, p: pyreadstat.write_xport(texts(f), str(p)),
    "xlsx": lambda f, p: f.to_excel(p, index=False),
    "parquet": lambda f, p: f.to_parquet(p),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_container_gives_identical_estimates(suffix, tables, clean, tmp_path):
    for part, frame in tables.items():
        WRITERS[suffix](frame, tmp_path / f"{STEM}{part}.{suffix}")
    same(tmp_path, clean)
    damaged = tmp_path / f"{STEM}adultbio.{suffix}"
    damaged.write_bytes(damaged.read_bytes()[: damaged.stat().st_size * 2 // 3 + 1])
    assert damaged.name in refusal(tmp_path, **SETTINGS)


def test_stata_labels_and_extended_missing_values_do_not_matter(tables, clean, tmp_path):
    for part, frame in tables.items():
        frame, missing = texts(frame), {}
        if part == "adultbio":
            frame["cd4count"] = (
                frame["cd4count"].astype(object).where(frame["cd4count"].notna(), "a")
            )
            missing = {"cd4count": ["a"]}
        labels = {"gender": {1: "CXte", 2: "CXte"}} if "gender" in frame else {}
        path = tmp_path / f"{STEM}{part}.dta"
        pyreadstat.write_dta(
            frame,
            str(path),
            file_label="CXte",
            variable_value_labels=labels,
            missing_user_values=missing,
        )
        path.write_bytes(path.read_bytes().replace(b"CXte", b"C\xf4te"))
    same(tmp_path, clean)


def archive(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as opened:
        for name, data in files.items():
            opened.writestr(name, data)
    return stream.getvalue()


LAYOUTS = {
    "one archive a part": lambda f: {
        f"30{i} SYN Dataset (CSV).zip": archive({n: d}) for i, (n, d) in enumerate(f.items())
    },
    "one archive": lambda f: {
        "SYN Household (CSV).zip": archive({f"v2.0/{n.upper()}": d for n, d in f.items()})
    },
    "nested archives": lambda f: {
        "all.zip": archive({f"{n}.zip": archive({n: d}) for n, d in f.items()})
    },
    "folders": lambda f: {
        f"SYN Datasets (CSV)/{n[11:-4]}/{n.title()}.gz": gzip.compress(d) for n, d in f.items()
    },
    "an archive beside its contents": lambda f: {"a.zip": archive(f), **f},
    "other files too": lambda f: {
        **f,
        f"{STEM}childbio.csv": b"x",
        f"._{STEM}adultbio.csv": b"x",
        "bad.zip": b"x",
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_identical_estimates(layout, tables, clean, tmp_path):
    files = {
        path.name: path.read_bytes() for path in write_tables(tables, tmp_path / "plain").iterdir()
    }
    for name, data in LAYOUTS[layout](files).items():
        (path := tmp_path / "survey" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    same(tmp_path / "survey", clean, stem=STEM)


@pytest.mark.parametrize("stem", [*SURVEYS, "uphia2031", "newphia2030"])
def test_each_survey_is_known_by_its_stem(stem, tables, clean, tmp_path):
    names = {"region": SURVEYS[stem].region if stem in SURVEYS else "province"}
    if stem in ("zimphia2015", "mphia2015", "zamphia2016"):
        names |= {"hivtestm": "hivtslstm", "hivtesty": "hivtslsty"}
    tables = {part: frame.rename(columns=names) for part, frame in tables.items()}
    result = hivinc.estimate(write_tables(tables, tmp_path, stem), by=["region"])
    expected = clean.query("method == 'phia' and (domain == 'all' or region.notna())")["incidence"]
    longer = 153 / 130 if stem.startswith("uphia") else 1
    np.testing.assert_allclose(
        result.tidy().query("method == 'phia'")["incidence"] * longer, expected
    )
    facts = result.table("surveys").iloc[0]
    assert facts["mdri_days"] == pytest.approx(134.25 * longer, abs=0.05)
    assert (
        facts["country"] == {"uphia2031": "Uganda", "newphia2030": stem}.get(stem)
        or facts["country"] == SURVEYS[stem].country
    )


def test_other_places_for_the_same_facts(tables, clean, tmp_path):
    """Region and residence in the household file, a full interview date, and shuffled rows."""
    people = tables["adultind"]
    dates = pd.to_datetime(
        people[["surveystyear", "surveystmonth"]].set_axis(["year", "month"], axis=1).assign(day=9)
    )
    people = people.drop(columns=["region", "urban", "surveystyear", "surveystmonth"])
    tables["adultind"] = people.assign(surveystdt=dates.dt.strftime("%d%b%Y")).sample(
        frac=1, random_state=1
    )
    tables["adultbio"] = tables["adultbio"].sample(frac=1, random_state=2)
    same(write_tables(tables, tmp_path), clean)


def test_any_name_or_code_can_be_overridden(tables, clean, tmp_path):
    bio = tables["adultbio"].rename(columns={"arvstatus": "drugs"})
    tables["adultbio"] = bio.assign(vls=bio["vls"].map({1: 7, 2: 8, 99: 9}))
    same(
        write_tables(tables, tmp_path),
        clean,
        columns={"arv": "drugs", "low_viral": {"yes": 7, "no": 8, "missing": 9}},
    )


def test_flags_readings_and_the_simulated_people_agree(tables, clean, tmp_path):
    same(write_tables(tables, tmp_path), clean, recency={"readings": True})
    survey = hivinc.simulate_survey(**SMALL)
    direct = estimate_people(survey, methods=["phia"], replicates={"scheme": "JK2"}).tidy()
    columns = ["incidence", "lower", "upper", "se", "n", "n_recent"]
    np.testing.assert_allclose(
        direct[columns].astype(float), clean.query("method == 'phia'")[columns][:1].astype(float)
    )


def test_everybody_is_accounted_for(tables, tmp_path):
    bio = tables["adultbio"].query("bt_status == 1").reset_index(drop=True)
    people = tables["adultind"]
    bio.loc[:2, "btwt0"] = np.nan
    people.loc[people["personid"].isin(bio["personid"][3:5]), "indstatus"] = 9
    tables |= {"adultbio": bio, "adultind": people[~people["personid"].isin(bio["personid"][5:9])]}
    result = hivinc.estimate(write_tables(tables, tmp_path), ages=[15, 49])
    flow = result.table("flow").set_index("step")
    expected = {
        "no_biomarker_row": 2000 - len(bio),
        "no_interview_row": 4,
        "not_interviewed": 2,
        "no_weight": 3,
    }
    assert flow["left_out"].to_dict() == {
        "read": 0,
        **expected,
        "outside_ages": (bio["age"][9:] > 49).sum(),
    }
    assert flow["remaining"].iloc[[0, -1]].tolist() == [2000, result.tidy()["n"][0]]
    assert (
        result.table("cascade").query("algorithm == 'rita3'")["people"].sum()
        == result.tidy()["n"][0]
    )


def spoil(column, value, where="hivstatusfinal == 1", part="adultbio"):
    def change(tables):
        tables[part].loc[tables[part].query(where).index[:2], column] = value

    return change


def edit(change, part="adultbio"):
    return lambda tables: tables.update({part: change(tables[part])})


FAULTS = {
    "unlisted code": (
        spoil("arvstatus", 3),
        "column 'arvstatus' has codes that the column map does not list: '3' (2 rows)",
    ),
    "unknown viral load": (spoil("resultvlc", "see note"), "'see note' (2 rows)"),
    "duplicate identifiers": (spoil("personid", "SYN1"), "repeats an identifier in 1 row"),
    "gap in replicates": (edit(lambda f: f.drop(columns="btwt007")), "no number 7"),
    "negative weight": (spoil("btwt0", -1), "column 'btwt0' has negative"),
    "negative replicate": (
        spoil("btwt003", -1),
        "'btwt003': the replicate weight is negative or endless in 2 rows",
    ),
    "missing replicate": (
        spoil("btwt003", np.nan),
        "'btwt003': the replicate weight is missing in 2 rows",
    ),
    "cut at a line end": (edit(lambda f: f[:1500]), "cut short"),
    "month 13": (
        spoil("hivtestm", 13, "bt_status == 1", "adultind"),
        "'hivtestm' has values outside 1 to 12",
    ),
    "files disagree": (
        spoil("age", 99),
        "column 'age' disagrees with synphia2020adultind.csv in 2 rows",
    ),
    "negative but recent": (
        spoil("recentlagvl", 1, "hivstatusfinal == 2"),
        "'hiv' is no but 'recent_lag_vl' is yes in 2 rows",
    ),
    "suppressed but high": (
        spoil("resultvlc", "50000", "vls == 1"),
        "'low_viral' disagrees with 'viral_load' in 2 rows",
    ),
    "no interview file": (
        lambda tables: tables.pop("adultind"),
        "has no file 'synphia2020adultind'",
    ),
    "no design": (
        edit(lambda f: f.filter(regex=r"^(?!btwt\d\d\d|var)")),
        "neither replicate weights",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_an_error_that_quotes_no_identifier(fault, tables, tmp_path):
    change, expected = FAULTS[fault]
    change(tables)
    message = refusal(write_tables(tables, tmp_path), **SETTINGS)
    assert expected in message
    assert "SYN" not in message


def test_contradictions_can_be_set_aside_and_are_counted(tables, tmp_path):
    FAULTS["suppressed but high"][0](tables)
    warnings = hivinc.estimate(write_tables(tables, tmp_path), contradictions="set_missing").table(
        "warnings"
    )
    assert "in 2 rows; set to missing" in warnings["detail"][0]


def test_files_that_disagree_can_be_accepted_with_a_warning(tables, tmp_path):
    tables["adultbio"] = tables["adultbio"].drop(
        tables["adultbio"].query("bt_status == 1").index[:3]
    )
    result = hivinc.estimate(write_tables(tables, tmp_path), contradictions="set_missing")
    assert "lacks 3 rows" in result.table("warnings")["detail"][0]


def test_two_releases_need_a_choice(tables, clean, tmp_path):
    write_tables(tables, tmp_path / "v2.0")
    write_tables(small_tables(seed=2), tmp_path / "v1.0")
    assert "several releases" in refusal(tmp_path)
    same(tmp_path, clean, release="v2.0")


def test_other_thresholds_need_the_readings(tables, tmp_path):
    tables["adultbio"] = tables["adultbio"].drop(columns="lagodnfinal")
    write_tables(tables, tmp_path)
    for recency in ({"odn_max": 2}, {"viral_load_min": 200}):
        assert "need each person's ODn" in refusal(tmp_path, recency=recency)
    fewer, more = (
        hivinc.estimate(tmp_path, recency={"viral_load_min": v}).tidy()["n_recent"]
        for v in (50_000, 1000)
    )
    assert (fewer < more).all()


def test_a_range_that_straddles_the_threshold_is_unknown():
    people = pd.DataFrame(
        {"hiv": 1, "recent": 1, "undiagnosed": 1, "viral_load": ["< 400", "< 40", "300"]}
    )
    result = hivinc.estimate(
        people, columns={c: c for c in people}, methods=["naive"], recency={"viral_load_min": 200}
    )
    counts = result.table("cascade").set_index("reason")["people"]
    assert counts[counts > 0].to_dict() == {
        "low_viral_load": 1,
        "screening_unknown": 1,
        "recent": 1,
    }


def test_implausible_values_are_warned_of(tables, tmp_path):
    tables["adultind"]["hivtesty"] -= 8 * (
        tables["adultind"]["hivtesty"] > 0
    )  # the Ethiopian calendar
    said = {"columns": {"test_year": {"calendar": "gregorian"}}}
    assay = {"mdri_days": 600, "frr": 0.55}
    result = hivinc.estimate(write_tables(tables, tmp_path), assay=assay, **said)
    details = " ".join(result.table("warnings")["detail"])
    assert [
        part in details for part in ("MDRI of 600", "not in percent", "check the calendar")
    ] == [True] * 3
    assert "assay.mdri_days" in refusal(tmp_path, assay={"mdri_days": 0.36}, **said)


def test_a_renamed_hiv_column_is_led_to_its_remedy_at_each_step(tmp_path):
    tables = small_tables()
    tables["adultbio"] = tables["adultbio"].rename(columns={"hivstatusfinal": "outcome"})
    write_tables(tables, tmp_path)
    message = refusal(tmp_path)
    assert all(part in message for part in ("adultbio", "adultind", "'columns.hiv'", "codebook"))
    assert "add 'format: phia'" in refusal(tmp_path, columns={"hiv": "outcome"})
    assert len(hivinc.estimate(tmp_path, columns={"hiv": "outcome"}, format="phia").tidy()) == 2
