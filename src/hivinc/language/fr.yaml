# The words of the brief, in French. They are model-translated from en.yaml: have them read by a
# French speaker before you publish, and then set `translation` to "".
# To change any, copy its key into a file of your own, under the same headings, and name that file
# as `report.wording`. hivinc fills in each {placeholder}.

text:
  language: fr
  translation: Texte traduit de l’anglais par un modèle de langue (model-translated).
  decimal_mark: ","
  thousands_mark: space
  percent: "{value} %"
  range: "{lower} à {upper}"
  range_in_table: "{lower}–{upper}"
  estimate: "{value} ({range})"
  missing: "–"
  unbounded: sans limite
  suppressed: masqué
  any_level: "{variable} {level}"
  titled_level: "{variable} : {level}"
  excluded_level: "hors {level}"
  at_least: "{variable} d’au moins {value}"
  at_most: "{variable} d’au plus {value}"
  either: ou
  and: et
  table: "Tableau {number}."
  figure: "Figure {number}."
  made_by: "Produit par hivinc {version}"
  synthetic: Données synthétiques
  synthetic_throughout: "Données synthétiques. Ces chiffres proviennent d’une simulation et ne décrivent aucune population réelle."
  synthetic_banner: "Données synthétiques. Les chiffres ({surveys}) proviennent d’une simulation et ne décrivent aucune population réelle."

  title: Estimations de l’incidence du VIH
  prevalence_title: "Estimations de la prévalence du VIH"
  countries: "{count} pays"
  countries_unknown: "{count} enquêtes"
  people_aged: "Personnes de {ages} ans"
  only: "Champ limité à : {filter}"
  not_included: "Cette note ne contient pas de chiffres pour : {surveys}."

  findings: Principaux résultats
  incidence: >-
    Chaque année, environ {per_thousand} personnes séronégatives sur 1 000 contractent le VIH, soit
    une incidence de {value} par an (intervalle à {level} : {range}).
  pooled_incidence: >-
    Dans l’ensemble des {count} pays, environ {per_thousand} personnes séronégatives sur 1 000
    contractent le VIH chaque année, soit une incidence de {value} par an (intervalle à {level} :
    {range}).
  infections: "Cela représente environ {count} nouvelles infections par an."
  too_few_cases: "Trop peu d’infections récentes ont été trouvées pour mesurer l’incidence. Il est peu probable qu’elle dépasse {upper} par an."
  no_incidence: L’enquête ne fournit pas d’estimation des nouvelles infections.
  incidence_spread: "Selon les pays, l’incidence estimée va de {lowest} à {highest} par an."
  incidence_spread_unknown: "Selon les enquêtes, l’incidence estimée va de {lowest} à {highest} par an."
  by_sex: "L’incidence est de {women} par an chez les femmes et de {men} chez les hommes."
  higher_in_women: Elle est plus élevée chez les femmes, au-delà de ce que le hasard expliquerait.
  higher_in_men: Elle est plus élevée chez les hommes, au-delà de ce que le hasard expliquerait.
  sexes_unsure: Les données ne permettent pas de dire quel sexe a l’incidence la plus élevée.
  sexes_unsure_alone: "Ces deux chiffres seuls ne permettent pas de dire laquelle est la plus élevée. Le tableau des facteurs de risque le permet, car il utilise plus d’enquêtes ou tient compte d’autres facteurs."
  sex_ratio: "Le rapport {first}/{second} est de {ratio}."
  adjusted_sex_ratio: "{basis}, le rapport {first}/{second} est de {ratio}."
  within_surveys: "au sein des enquêtes, toutes vagues confondues"
  adjusted_for: "après ajustement ({factors})"
  by_model: "dans le modèle des facteurs de risque"
  higher_within_women: "L’incidence des femmes était plus élevée au sein de ces enquêtes ; l’ampleur de l’écart dans l’ensemble de la population est incertaine."
  higher_within_men: "L’incidence des hommes était plus élevée au sein de ces enquêtes ; l’ampleur de l’écart dans l’ensemble de la population est incertaine."
  pooled_years: "Années des enquêtes : {years}."
  shared_ages: "Cela vaut pour les âges communs aux enquêtes, {ages} ans."
  in_group: "{group} – l’incidence est de {value} par an."
  none_in_group: "{group} – trop peu d’infections récentes ont été trouvées pour mesurer l’incidence. Il est peu probable qu’elle dépasse {upper} par an."
  caution_for: "Chez les {group}, {caution}"
  fell: "L’incidence a baissé entre {first} et {last}, passant de {before} à {after} par an."
  rose: "L’incidence a augmenté entre {first} et {last}, passant de {before} à {after} par an."
  trend_unsure: >-
    Les enquêtes de {first} et de {last} ne permettent pas de dire si l’incidence a augmenté ou baissé.
    Leurs estimations sont de {before} et de {after} par an.
  trend_size: "Les données sont compatibles avec toute évolution entre {lower} et {upper}."
  a_fall: "une baisse de {amount}"
  a_rise: "une hausse de {amount}"
  any_rise: une hausse d’ampleur quelconque
  pooled_fell: "Dans l’ensemble des {count} pays, l’incidence a baissé{by} entre les enquêtes, passant de {before} à {after} par an."
  pooled_rose: "Dans l’ensemble des {count} pays, l’incidence a augmenté{by} entre les enquêtes, passant de {before} à {after} par an."
  by_amount: " de {amount}"
  pooled_unsure: "Dans l’ensemble des {count} pays, les enquêtes ne permettent pas de dire si l’incidence a augmenté ou baissé. Leurs estimations sont de {before}, puis de {after} par an."
  trend_ratio: "Le rapport dernière/première enquête est de {ratio}."
  trend_yearly: "Cela correspond à une évolution de {change} par an."
  trend_without: "Pays non inclus, faute de deux enquêtes comparables : {countries}."
  typical_country: "Dans le pays type, quelle que soit sa taille, le rapport est de {ratio}, soit {change} par an."
  trends_differ: "Les évolutions des pays diffèrent au-delà de ce que le hasard expliquerait ({p})."
  trends_alike: "Le hasard peut expliquer les écarts entre les évolutions des pays ({p}), mais des écarts modérés passeraient inaperçus."
  one_left_out: "En retirant un pays à la fois, le rapport pour l’ensemble des autres va de {lower} à {upper}."
  fell_among: "L’incidence a baissé dans ces groupes, selon ces rapports. {groups}."
  rose_among: "L’incidence a augmenté dans ces groupes, selon ces rapports. {groups}."
  unsure_among: "Dans ces groupes pris isolément, le rapport est trop incertain pour conclure. {groups}."
  survives_all: "{finding} se maintient sous toutes les autres hypothèses testées ({count})."
  survives_some: "{finding} se maintient sous {held} des {count} autres hypothèses testées ; l’annexe les détaille."
  survives_all_shown: "{finding} se maintient sous toutes les autres hypothèses dont le résultat peut être présenté ({count})."
  survives_some_shown: "{finding} se maintient sous {held} des {count} autres hypothèses dont le résultat peut être présenté ; l’annexe les détaille."
  no_figure_under: "Hypothèses testées sans obtenir de résultat : {count}{names}."
  response_unknown: "Les fichiers suivants ne contiennent aucune personne non testée dont on sait qu’un test lui a été proposé : {surveys}. La participation y est inconnue, et son effet sur les résultats qui en dépendent n’a pas pu être étudié."
  untested_alike_trend: "Les hypothèses comptées plus haut sont différentes : elles modifient autant l’incidence des personnes non testées aux deux vagues, ce qui peut se compenser en grande partie."
  untested_alike_sex_ratio: "Les hypothèses comptées plus haut sont différentes : elles modifient autant l’incidence des femmes et des hommes non testés, ce qui peut se compenser en grande partie."
  group_without: "{group}, sans {countries}"
  untested_trend: "Ce résultat ne serait plus net si, à la dernière vague seulement, les personnes non testées avaient {times} fois l’incidence des personnes testées."
  untested_sex_ratio: "Ce résultat ne serait plus net si seuls les hommes non testés avaient {times} fois l’incidence des hommes testés."
  fell_in: "Pays où l’incidence a baissé entre les enquêtes : {countries}."
  rose_in: "Pays où l’incidence a augmenté entre les enquêtes : {countries}."
  unsure_in: "Pays où les enquêtes ne permettent pas de dire si l’incidence a augmenté ou baissé : {countries}."
  prevalence: "La prévalence du VIH est de {value}."
  pooled_prevalence: "Dans l’ensemble des {count} pays, la prévalence du VIH est de {value}."
  prevalence_by_sex: "Elle est de {women} chez les femmes et de {men} chez les hommes."
  prevalence_spread: "Selon les lieux, la prévalence du VIH va de {lowest} à {highest}."
  plhiv: "Environ {count} personnes vivent avec le VIH."
  coverage: "Parmi toutes les personnes vivant avec le VIH, {treated} sont sous traitement."
  coverage_suppressed: "Parmi toutes les personnes vivant avec le VIH, {treated} sont sous traitement, et {both} sont sous traitement avec une charge virale supprimée."
  suppression: "Parmi toutes les personnes vivant avec le VIH, {value} ont une charge virale supprimée."
  suppression_spread: "Parmi toutes les personnes vivant avec le VIH, de {lowest} à {highest} ont une charge virale supprimée."
  cascade: >-
    Parmi les personnes vivant avec le VIH, {aware} connaissent leur statut. Parmi celles-ci, {treated}
    sont sous traitement et, parmi les personnes traitées, {suppressed} ont une charge virale supprimée.
    L’objectif est de 95 % à chaque étape.

  key_table: "{place} : principaux chiffres, chacun avec son intervalle à {level}."
  country_table: "Dernière enquête de chaque pays. Chaque chiffre est suivi de son intervalle à {level}."
  country_table_unknown: "Les principaux chiffres de chaque enquête. Chaque chiffre a son intervalle à {level}."
  every_country: Ensemble des pays
  rates_note: "L’incidence porte sur les personnes séronégatives. Méthode : {method}."
  cascade_note: "Les trois 95 sont la part des personnes vivant avec le VIH qui connaissent leur statut, la part de celles-ci qui sont sous traitement, et la part de ces dernières dont la charge virale est supprimée."
  self_reported_note: "Pour {surveys}, les deux premiers 95 reposent sur les seules déclarations. Certaines personnes ne révèlent pas leur statut : les parts réelles sont donc plus élevées."
  hidden_mark: "« {mark} » : le chiffre repose sur peu de personnes, ou permettrait de déduire un chiffre qui concerne peu de personnes."
  hidden_note: "Un chiffre est masqué s’il repose sur moins de {count} personnes, ou s’il permettait de retrouver un tel chiffre."
  rows_hidden: "Certaines lignes sont masquées : elles reposent sur moins de {count} personnes, ou, quelle que soit leur taille, permettraient de retrouver les résultats de quelques personnes."

  groups: Qui est le plus touché ?
  groups_table: "Incidence dans les principaux groupes, en % par an, avec son intervalle à {level}."
  groups_figure: Incidence dans les principaux groupes. Chaque trait est l’intervalle ; un symbole creux invite à la prudence.
  prevalence_figure: Prévalence du VIH dans chaque groupe. Chaque trait est l’intervalle.
  care: Diagnostic et traitement
  coverage_table: "Couverture du traitement dans les dernières enquêtes, parmi toutes les personnes vivant avec le VIH. Chaque chiffre a son intervalle à {level}."
  care_figure: Progrès vers les objectifs 95-95-95. Chaque trait est l’intervalle ; la ligne en tirets est l’objectif.

  trend: L’incidence a-t-elle baissé ?
  trend_intro: >-
    Un rapport inférieur à 1 signifie une incidence plus faible dans la dernière enquête. Lorsque son
    intervalle contient 1, les enquêtes ne permettent pas de dire dans quel sens l’incidence a évolué.
    Cela ne prouve pas qu’elle est restée la même.
  trend_figure: Incidence dans chaque enquête. Chaque trait est l’intervalle ; un symbole creux invite à la prudence.
  trend_table: "Incidence dans la première et la dernière enquête, en % par an ({method})."
  pooled_trend_table: "Pays réunis : incidence dans les premières et les dernières enquêtes, en % par an, et évolution avec son intervalle à {level} ({method})."
  pooled_trend_note: "Aux deux vagues, chaque pays est pondéré par sa population séronégative la plus récente."
  countries_alone: "Les enquêtes d’un seul pays manquent souvent une évolution que plusieurs pays réunis peuvent montrer."
  between: "{country}, {first} à {last}"

  areas: Où l’incidence est-elle plus élevée ?
  areas_intro: >-
    Une zone compte rarement assez d’infections récentes pour être mesurée seule : ces chiffres
    proviennent donc d’un modèle. Il atténue les pics réels et ne doit pas servir à classer les zones.
  areas_viraemia: "Le modèle utilise aussi la part des personnes dont la charge virale n’est pas supprimée dans chaque zone."
  areas_above: "{place} : zones où l’incidence dépasse probablement la moyenne : {areas}."
  areas_none_above: "{place} : l’enquête ne permet pas de dire quelles zones sont au-dessus de la moyenne."
  areas_not_modelled: "{place} : les données sont insuffisantes pour estimer l’incidence par zone."
  areas_table: "{place} : incidence modélisée par zone, avec son intervalle à {level} ({method})."
  areas_figure: "{place} : incidence modélisée par zone. Chaque trait est l’intervalle."
  maps_figure: >-
    {place} : les deux cartes se lisent ensemble. Là où celle de droite est grise, l’enquête ne permet
    pas de dire si la zone est au-dessus ou au-dessous de la moyenne.

  risk: Quels facteurs sont associés à un risque plus élevé ?
  risk_intro: >-
    Un rapport de 2 signifie une incidence deux fois plus élevée que dans le groupe de comparaison, les
    autres facteurs étant égaux. Lorsque l’intervalle contient 1, les données ne permettent pas de dire
    quel groupe a l’incidence la plus élevée. Il s’agit d’associations, pas nécessairement de causes.
    Ces rapports peuvent différer de la simple comparaison de deux groupes.
  risk_pooled: "Les intervalles valent pour l’ensemble de ces enquêtes. Un rapport peut varier d’un pays à l’autre."
  risk_table: "{place} : rapports d’incidence ajustés, avec leurs intervalles à {level} ({method})."
  surveys_together: "Ensemble des {count} enquêtes"
  per_unit: "par tranche de {unit}"
  per_point: "par point de pourcentage"
  per_years: "par tranche de {unit} ans"

  method: Méthode et limites
  survey_method: "Les chiffres proviennent d’{kind} dans laquelle {people} personnes ont un résultat de test du VIH."
  surveys_method: "Les chiffres proviennent de {count} {kind} dans lesquelles {people} personnes ont un résultat de test du VIH."
  covers: "Population couverte ({surveys}) : {covers}."
  selected_people: "Les chiffres ({surveys}) proviennent d’{kind} et ne décrivent pas la population générale."
  weighted: "Ils sont pondérés pour représenter la population."
  not_weighted: "Aucune pondération n’a été utilisée ({surveys}) : ces chiffres décrivent donc les personnes enquêtées."
  other_method: "Pour {parts}, la méthode est différente : ces chiffres peuvent donc s’écarter des chiffres principaux."
  pooled_method: Les chiffres d’ensemble utilisent la dernière enquête de chaque pays, pondérée par la population sur laquelle porte le chiffre (pour l’incidence, les personnes séronégatives).
  limits: >-
    Chaque intervalle est la plage des valeurs compatibles avec les données. Il ne tient compte ni des
    absences, ni des refus, ni des réponses inexactes.
  incidence_limits: >-
    Une enquête trouve peu de nouvelles infections : les intervalles de l’incidence sont donc larges, et
    de petits écarts entre groupes, lieux ou années peuvent être dus au hasard.
  calibration_limits: "L’incidence repose aussi sur l’étalonnage du test sanguin : la durée pendant laquelle une nouvelle infection paraît récente. Elle a été mesurée chez d’autres personnes et peut être un peu différente ici."
  throughout: "Cette réserve n’est pas répétée à côté de chaque chiffre concerné : « {caution} »"
  annex: L’annexe technique, en anglais, donne les méthodes complètes et les autres résultats.

  axis_incidence: Incidence, % par an
  axis_prevalence: Prévalence du VIH, %
  axis_share: "%"
  map_incidence: Incidence modélisée, % par an
  map_standing: Par rapport à la moyenne
  national: Moyenne

  # The tables of the survey report.
  sheet_total: "Total"
  sheet_characteristic: "Caractéristique"
  sheet_interval: "IC à {level}"
  sheet_lower: "{interval}, borne inférieure"
  sheet_upper: "{interval}, borne supérieure"
  sheet_notes: "Notes"
  report_title: "Tableaux pour le rapport d’enquête"
  report_about: "À propos de ces tableaux"
  report_intro: "La présentation, les groupes d’âge, les caractéristiques et les signes pour les petits groupes sont ceux de hivinc, et n’ont pas été comparés à un rapport publié. IC désigne un intervalle de confiance. Les personnes dont une caractéristique est inconnue ne comptent que dans les totaux."
  report_left_out: "Ce qui est omis, et pourquoi"
  report_left_out_line: "{reason} Omis : {what}."
  report_by_age: "{what}, par sexe et par âge. {place}"
  report_by_characteristic: "{what}, par sexe et selon certaines caractéristiques. {place}"
  report_by_place: "{what}, selon le lieu. {place}"
  report_errors: "{what} : erreurs d’échantillonnage. {place}"
  report_age: "Âge"
  report_n_note: "n est le nombre non pondéré de personnes sur lequel repose un chiffre."
  report_households_note: "n est le nombre de logements occupés ou de statut inconnu. Ces derniers comptent dans le taux selon la part des autres logements qui sont occupés."
  report_counts_note: "Les poids éventuels sont ramenés à l’effectif de l’échantillon de chaque ligne. LAg désigne le test d’avidité à antigène limitant, CV la charge virale et ARV la recherche d’antirétroviraux."
  report_incidence_note: "L’incidence est la probabilité qu’une personne sans VIH le contracte en un an, calculée comme dans les programmes de PHIA. Une infection est récente selon le test d’avidité à antigène limitant (LAg), avec une charge virale (CV) non supprimée et, pour LAg+CV+ARV, sans antirétroviraux dans le sang."
  report_limits_note: "Bornes de confiance : {kinds}."
  report_mdri_note: "La durée moyenne de l’infection récente (MDRI) est fixée à {days} jours. Le chiffre de la note de synthèse peut différer, car la méthode, la MDRI, le taux de faux récents ou les âges peuvent y être autres."
  report_few: "Le chiffre repose sur {count} à {most} personnes, et doit être lu avec prudence."
  report_too_few: "Masqué, car il repose sur moins de {count} personnes."
  report_hidden: "Masqué, car il permettrait, avec les autres chiffres, de retrouver les résultats de quelques personnes."
  report_uncounted: "Non indiqué, car l’effectif désignerait quelques personnes sans résultat."
  report_absent: "Sans objet, ou non estimé."
  report_rows_hidden: "Un groupe de faible effectif peut ne pas avoir de ligne."

labels:
  one_survey:
    household: une enquête auprès des ménages
    antenatal: une enquête en consultation prénatale
    facility: une enquête en établissement de santé
    key_population: une enquête auprès d’une population clé
    other: une enquête
  several_surveys:
    household: enquêtes auprès des ménages
    antenatal: enquêtes en consultation prénatale
    facility: enquêtes en établissement de santé
    key_population: enquêtes auprès d’une population clé
    other: enquêtes
  method:
    rita3: RITA3
    rita2: RITA2
    historical: historique
    naive: naïve
    kassanjee: Kassanjee
    phia: PHIA officielle
    testing_history: antécédents de dépistage
  method_in_words:
    rita3: >-
      L’incidence provient d’un algorithme de dépistage des infections récentes (RITA3) : un test sanguin
      qui distingue les infections récentes des anciennes, en écartant les personnes diagnostiquées,
      traitées ou dont la charge virale est supprimée. La méthode tient compte du délai de diagnostic et
      des faux résultats du test.
    rita2: >-
      L’incidence provient d’un algorithme de dépistage des infections récentes (RITA2) : un test sanguin
      qui distingue les infections récentes des anciennes, en écartant les personnes traitées ou dont la
      charge virale est supprimée. La méthode tient compte du délai de mise sous traitement et des faux
      résultats du test.
    historical: >-
      L’incidence provient d’un test sanguin qui distingue les infections récentes des anciennes. La
      méthode historique ne tient compte ni du diagnostic précoce ni des faux résultats.
    naive: >-
      L’incidence provient d’un test sanguin qui distingue les infections récentes des anciennes. La
      méthode naïve ne tient pas compte du diagnostic précoce et tend à sous-estimer l’incidence.
    kassanjee: >-
      L’incidence provient d’un test sanguin qui distingue les infections récentes des anciennes. La
      méthode de Kassanjee tient compte de la durée pendant laquelle une infection paraît récente et des
      faux résultats du test. Elle surestime l’incidence si ceux-ci sont plus fréquents que prévu, par
      exemple lorsque des personnes ont arrêté leur traitement.
    phia: >-
      L’incidence est calculée comme dans les rapports des évaluations de l’impact du VIH en population
      (PHIA) : à partir d’un test sanguin qui distingue les infections récentes des anciennes, en
      écartant les personnes traitées ou dont la charge virale est supprimée. C’est le risque de
      contracter le VIH en un an.
    testing_history: >-
      L’incidence est calculée à partir des antécédents de dépistage : le nombre de personnes vivant avec
      le VIH non diagnostiquées et la fréquence des tests. Elle ne reflète une évolution de l’épidémie
      qu’après plusieurs années.
  figure:
    incidence: Incidence du VIH, % par an
    new_infections: Nouvelles infections par an
    prevalence: Prévalence du VIH, %
    suppressed: Charge virale supprimée, % des personnes vivant avec le VIH
    aware: "Premier 95 : statut connu, %"
    treated_of_aware: "Deuxième 95 : sous traitement, %"
    suppressed_of_treated: "Troisième 95 : charge virale supprimée, %"
    plhiv: "Personnes vivant avec le VIH"
    treated: "Sous traitement, % des personnes vivant avec le VIH"
    treated_and_suppressed: "Sous traitement et charge virale supprimée, % des personnes vivant avec le VIH"
  short_figure:
    incidence: Incidence, % par an
    new_infections: Nouvelles infections par an
    prevalence: Prévalence, %
    suppressed: Suppression virale, %
    aware: Premier 95, %
    treated_of_aware: Deuxième 95, %
    suppressed_of_treated: Troisième 95, %
    plhiv: "Personnes vivant avec le VIH"
    treated: "Sous traitement, %"
    treated_and_suppressed: "Sous traitement et charge virale supprimée, %"
  step_of_care:
    aware: Connaissent leur statut
    treated_of_aware: Dont sous traitement
    suppressed_of_treated: Dont charge virale supprimée
  heading:
    survey: Enquête
    domain: Groupe
    before: Première
    after: Dernière
    later_over_earlier: Dernière ÷ première
    yearly: "Évolution par an, %"
    verdict: Évolution
    area: Zone
    modelled: Incidence, % par an
    new_infections: Nouvelles infections par an
    standing: Par rapport à la moyenne
    factor: Facteur
    compared_with: Comparé à
    adjusted_ratio: Rapport ajusté
  part: { trend: l’évolution, areas: les zones, risk: les facteurs de risque }
  finding: { trend: Cette évolution, sex_ratio: L’écart entre les sexes }
  verdict: { fell: Baisse, rose: Hausse, unsure: Indéterminée, none: Non comparé }
  standing: { above: Probablement au-dessus, unsure: Indéterminé, below: Probablement au-dessous, none: Pas de chiffre }
  caution:
    no_cases: Aucune infection récente n’a été trouvée ; seule la borne supérieure est informative.
    few_cases: Peu d’infections récentes ont été trouvées ; ce chiffre est à interpréter avec prudence.
    few_people: Ce chiffre repose sur peu de personnes et est à interpréter avec prudence.
    narrow_interval: L’intervalle est peut-être trop étroit.
    test_assumed: L’estimation dépend d’hypothèses sur le test sanguin qui ne sont peut-être pas vérifiées ici.
    history_model: L’estimation ne tient pas compte du vieillissement des personnes entre l’infection et le diagnostic.
    earlier_version: Une version antérieure de hivinc a signalé ce chiffre comme douteux.
    incomplete: Certaines personnes ou enquêtes n’ont pas pu être incluses.
    mostly_model: Ce chiffre repose davantage sur le modèle que sur les infections récentes de la zone.
    cases_alone: Ce chiffre repose sur les seules infections récentes, sans les charges virales.
    no_estimate: Les données ne fournissent pas d’estimation.
  variable: { sex: sexe, age_group: âge, residence: milieu de résidence, region: région }
  covariate: { age: âge, community_viraemia: virémie communautaire }
  area: { (missing): Zone inconnue }
  domain: { all: Ensemble }
  level:
    sex: { female: femmes, male: hommes }
    residence: { urban: milieu urbain, peri_urban: milieu périurbain, rural: milieu rural }
  level_pattern:
    age_group: "{level} ans"
    band_under: "moins de {upper}"
    band_between: "de {lower} à moins de {upper}"
    band_from: "{lower} ou plus"
  report_chapter:
    response: "Participation"
    incidence: "Incidence du VIH"
    prevalence: "Prévalence du VIH"
    testing: "Dépistage du VIH"
    suppression: "Suppression de la charge virale"
    cascade: "Objectifs 95-95-95"
    cd4: "Numération des CD4"
    errors: "Annexe : erreurs d’échantillonnage"
  report_indicator:
    blood_response: "Participation au test sanguin parmi les personnes interrogées"
    household_response: "Participation des ménages"
    interview_response: "Participation à l’entretien"
    counts: "Effectifs servant au calcul de l’incidence"
    count_negative: "Séronégatifs"
    count_positive: "Séropositifs"
    incidence_lag_vl: "Incidence annuelle du VIH (LAg+CV)"
    new_infections_lag_vl: "Nouvelles infections par an (LAg+CV)"
    count_tested_lag_vl: "Testés pour une infection récente (LAg+CV)"
    count_recent_lag_vl: "Infections récentes (LAg+CV)"
    incidence_lag_vl_arv: "Incidence annuelle du VIH (LAg+CV+ARV)"
    new_infections_lag_vl_arv: "Nouvelles infections par an (LAg+CV+ARV)"
    count_tested_lag_vl_arv: "Testés pour une infection récente (LAg+CV+ARV)"
    count_recent_lag_vl_arv: "Infections récentes (LAg+CV+ARV)"
    prevalence: "Prévalence du VIH"
    plhiv: "Personnes vivant avec le VIH"
    ever_tested: "Dépistage du VIH au cours de la vie"
    tested_12_months: "Dépistage du VIH dans les 12 derniers mois"
    suppressed: "Suppression de la charge virale parmi les personnes vivant avec le VIH"
    cd4_under_200: "CD4 inférieurs à 200 cellules/µL parmi les personnes vivant avec le VIH"
    cd4_under_350: "CD4 inférieurs à 350 cellules/µL parmi les personnes vivant avec le VIH"
    conditional: "Objectifs 95-95-95, chacun parmi les personnes ayant atteint le précédent"
    overall: "Objectifs 95-95-95 parmi toutes les personnes vivant avec le VIH"
    aware: "Statut connu, parmi les personnes vivant avec le VIH"
    treated_of_aware: "Sous traitement, parmi les personnes connaissant leur statut"
    suppressed_of_treated: "Charge virale supprimée, parmi les personnes traitées"
    treated: "Sous traitement, parmi les personnes vivant avec le VIH"
    treated_and_suppressed: "Sous traitement et charge virale supprimée, parmi les personnes vivant avec le VIH"
    conditional_reported: "Objectifs 95-95-95, chacun parmi les personnes ayant atteint le précédent (selon les déclarations)"
    overall_reported: "Objectifs 95-95-95 parmi toutes les personnes vivant avec le VIH (selon les déclarations)"
    aware_reported: "Statut connu, parmi les personnes vivant avec le VIH (selon les déclarations)"
    treated_of_aware_reported: "Sous traitement, parmi les personnes connaissant leur statut (selon les déclarations)"
    suppressed_of_treated_reported: "Charge virale supprimée, parmi les personnes traitées (selon les déclarations)"
    treated_reported: "Sous traitement, parmi les personnes vivant avec le VIH (selon les déclarations)"
    treated_and_suppressed_reported: "Sous traitement et charge virale supprimée, parmi les personnes vivant avec le VIH (selon les déclarations)"
  report_column:
    estimate: "%"
    count: "Nombre"
    n: "n"
    se: "Erreur type"
    design_effect: "Effet de plan"
  report_topic:
    residence: "Milieu de résidence"
    region: "Région"
    marital_status: "État matrimonial"
    education: "Niveau d’instruction"
    wealth: "Quintile de richesse"
    pregnancy: "Grossesse"
  report_weights:
    blood: "Les chiffres utilisent les poids du test sanguin."
    interview: "Les chiffres utilisent les poids de l’entretien."
    none: "Les chiffres ne sont pas pondérés."
  report_treatment:
    arv: "Les personnes ayant des antirétroviraux dans le sang comptent comme diagnostiquées et traitées, quelle que soit leur déclaration."
    viral_load: "Les personnes dont la charge virale est supprimée comptent comme diagnostiquées et traitées, quelle que soit leur déclaration."
    self_report: "Le diagnostic et le traitement reposent sur les seules déclarations."
  report_limits:
    logit: "sur l’échelle logit"
    exact: "binomiales exactes"
    wald: "estimation plus ou moins un multiple de son erreur type"
    beta: "selon la loi bêta"
    phia: "comme dans les programmes de PHIA"
  report_reason:
    no_recency_test: "Les fichiers n’ont pas de test d’infection récente."
    other_assay: "Le test d’infection récente n’est pas le LAg : les algorithmes de PHIA ne s’appliquent pas."
    no_viral_load: "Les charges virales manquent dans les fichiers."
    no_arv_test: "Les fichiers n’ont pas de recherche d’antirétroviraux."
    cases_in_care: "Plus d’un tiers des personnes que cet algorithme classe comme infections récentes sont sous traitement ou ont une charge virale supprimée. La plupart ont été infectées il y a longtemps, si bien que les chiffres seraient beaucoup trop élevés."
    no_self_report: "Les fichiers n’ont pas de question sur le diagnostic."
    no_treatment_question: "Les fichiers n’ont pas de question sur le traitement."
    no_cd4: "Les fichiers n’ont pas de numération des CD4."
    no_testing_question: "Les fichiers n’ont pas de question sur les dépistages antérieurs."
    no_test_date: "Les fichiers ne donnent pas la date du dernier dépistage."
    relative_weights: "La somme des poids n’est pas la population. Le paramètre « population » en donne la taille."
    no_untested: "Les fichiers n’indiquent pas qui s’est vu proposer un test sans être testé."
    no_roster: "Le fichier des ménages ou la liste de leurs membres est absent, incomplet ou illisible."
    not_in_roster: "Il manque aux fichiers des ménages une variable qui sélectionne les personnes analysées."
    no_column: "Aucune colonne n’a été trouvée pour la caractéristique. Indiquez-la dans les paramètres de l’enquête, avec la ligne entre parenthèses."
    nobody: "Le dénominateur ne compte personne."
    hidden: "Chaque chiffre repose sur peu de personnes, ou révélerait les résultats de quelques-unes."
  names: # any name of a country, group, area or level, and what to print for it
    Cameroon: Cameroun
    Ethiopia: Éthiopie
    Namibia: Namibie
    Nigeria: Nigéria
    Tanzania: Tanzanie
    Uganda: Ouganda
    Zambia: Zambie
    Education: Niveau d’instruction
    No education: Aucune instruction
    Primary: Primaire
    Secondary: Secondaire
    More than secondary: Supérieur
    Wealth quintile: Quintile de richesse
    Lowest: Le plus bas
    Second: Deuxième
    Middle: Moyen
    Fourth: Quatrième
    Highest: Le plus élevé
    Marital status: État matrimonial
    Never married: Célibataire
    Married or cohabiting: En union
    Divorced or separated: Divorce ou séparation
    Widowed: Veuvage
    Partners in the year: Partenaires dans l’année
    None: Aucun
    One: Un
    Two or more: Deux ou plus
    Condom at last sex: Préservatif au dernier rapport
    Used: Utilisé
    Not used: Non utilisé
    No sex in the year: Aucun rapport dans l’année
    Male circumcision: Circoncision masculine
    Medical: Médicale
    Non-medical: Non médicale
    Uncircumcised: Non circoncis
    Circumcised, provider unknown: Circoncis, praticien inconnu
    Not known: Inconnu
    Sex and circumcision: Sexe et circoncision
    uncircumcised men: hommes non circoncis
    medically circumcised men: hommes circoncis médicalement
    other circumcised men: autres hommes circoncis
    women: femmes
