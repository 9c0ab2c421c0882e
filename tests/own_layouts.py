"""One synthetic survey, saved in layouts such as its owners might have invented."""

from functools import cache

import numpy as np
import pandas as pd
import pyreadstat

import hivinc


@cache
def standard():
    """The people under hivinc's own names, rounded as a file would have them."""
    people = hivinc.simulate_survey(strata=12, seed=3).people
    return people.drop(columns=["interview_time", "days_since_test", "cd4", "synthetic"]).assign(
        months_since_test=(people["days_since_test"] / 30.4).round(1),
        viral_load=people["viral_load"].round(),
        cluster=people["stratum"] * 10 + people["cluster"],
    )


def coded(values, yes, no, unknown=np.nan):
    return values.astype(object).map({True: yes, False: no}).fillna(unknown).infer_objects()


def _loads_as_text(undetected):
    return standard()["viral_load"].map(
        lambda n: "" if np.isnan(n) else undetected if n == 0 else "<40" if n < 40 else f"{n:.0f}"
    )


def _kilograms():
    return np.random.default_rng(1).normal(64, 11, len(standard())).round(1)


def _split(layout):
    """Turn rows of name, label, values and value labels into what pyreadstat writes."""
    frame = pd.DataFrame({name: values for name, _, values, _ in layout})
    labels = {
        "column_labels": [label for _, label, _, _ in layout],
        "variable_value_labels": {name: codes for name, _, _, codes in layout if codes},
    }
    return frame, labels


def french_stata(folder):
    """Numbered questions, whose meaning is all in the labels. Negative is 1, and positive 2."""
    p = standard()
    oui_non = {1: "Oui", 2: "Non", 8: "Ne sait pas"}
    frame, labels = _split([
        ("q1", "Identifiant de l'individu", p["id"], None),
        ("q2", "Strate", p["stratum"], None),
        ("q3", "Numéro de grappe", p["cluster"], None),
        ("q4", "Sexe", coded(p["sex"] == "male", 1, 2), {1: "Homme", 2: "Femme"}),
        ("q5", "Âge en années révolues", p["age"], {98: "Ne sait pas"}),
        ("q6", "Poids (kg)", _kilograms(), None),
        ("q7", "A déjà fait un test du VIH", coded(p["ever_tested"], 1, 2, 8), oui_non),
        ("q8", "Mois depuis le dernier test", p["months_since_test"].fillna(998), {998: "NSP"}),
        ("q9", "Se déclare séropositif (VIH)", coded(p["reports_positive"], 1, 2), oui_non),
        ("q10", "Prend actuellement des ARV", coded(p["reports_art"], 1, 2, 8), oui_non),
        ("l1", "Résultat final du test VIH", coded(p["hiv"], 2, 1), {1: "Négatif", 2: "Positif"}),
        ("l2", "LAg-Avidité, densité optique normalisée", p["odn"], None),
        ("l3", "Charge virale (copies/ml)", _loads_as_text("Indétectable"), None),
        ("l4", "ARV détectés dans le sang", coded(p["arv"], 1, 2, 8), oui_non),
        ("w1", "Pondération de l'entretien", p["weight"] * (1 + p["age"] / 100), None),
        ("w2", "Pondération du test VIH", p["weight"], None),
    ])  # fmt: skip
    pyreadstat.write_dta(frame, folder / "enquete.dta", **labels)


def portuguese_spss_and_laboratory(folder):
    """An interview file with labels, and a laboratory's CSV in another order."""
    p = standard()
    sim_nao = {1: "Sim", 2: "Não", 9: "Não sabe"}
    frame, labels = _split([
        ("codigo", "Código", p["id"], None),
        ("estrato", "Estrato", p["stratum"], None),
        ("ae", "Área de enumeração", p["cluster"], None),
        ("p1", "Sexo", coded(p["sex"] == "male", 2, 1), {1: "Mulher", 2: "Homem"}),
        ("p2", "Idade", p["age"], None),
        ("peso", "", _kilograms(), None),
        ("p3", "Alguma vez fez o teste de HIV?", coded(p["ever_tested"], 1, 2), sim_nao),
        ("p4", "Meses desde o último teste", p["months_since_test"], None),
        ("p5", "Estado de HIV auto-declarado", coded(p["reports_positive"], 1, 2), sim_nao),
        ("p6", "Toma TARV?", coded(p["reports_art"], 1, 2, 9), sim_nao),
        ("pa", "Peso amostral", p["weight"], None),
    ])  # fmt: skip
    pyreadstat.write_sav(frame, folder / "entrevista.sav", **labels)
    laboratory = {
        "Codigo": p["id"],
        "Resultado HIV": coded(p["hiv"], "Reagente", "Não reagente"),
        "LAg ODn": p["odn"],
        "Carga viral": _loads_as_text("TND"),
        "ARV no sangue": coded(p["arv"], "Detectado", "Não detectado"),
    }
    pd.DataFrame(laboratory)[::-1].to_csv(folder / "lab.csv", sep=";", decimal=",", index=False)


def bare_csv(folder):
    """No labels, codes 1 and 2, and names that say little."""
    p = standard()
    columns = {
        "Study ID": p["id"],
        "strata": p["stratum"],
        "EA": p["cluster"],
        "Gender": coded(p["sex"] == "male", 1, 2),
        "Age (years)": p["age"],
        "EverTested": coded(p["ever_tested"], "Y", "N"),
        "months_since_last_test": p["months_since_test"],
        "known_pos": coded(p["reports_positive"], 1, 0),
        "on_art": coded(p["reports_art"], 1, 0),
        "HIV final": coded(p["hiv"], 2, 1),
        "avidity": p["odn"],
        "pcr": _loads_as_text("TND"),
        "drugs": coded(p["arv"], 1, 2),
        "expansion": p["weight"],
    }
    pd.DataFrame(columns).to_csv(folder / "clinic data.csv", index=False)
