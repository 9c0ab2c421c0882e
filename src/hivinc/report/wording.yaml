# The words of the technical annex, the workbook and the terminal, beyond those that they share with
# the brief (language/en.yaml). results/tables.yaml describes tables and columns.

text:
  annex_title: Technical annex
  contents: Contents
  folded: (folded; open it on screen to print it)
  calibration: "{name}: MDRI {mdri} days"
  range_in_table: "{lower} to {upper}" # a dash would run into a minus sign

  summary: Summary
  summary_intro: >-
    HIV incidence is the rate of new infections among people who do not have HIV. An incidence of
    1% a year means that about 10 in every 1,000 such people acquire HIV in a year. A survey finds
    few new infections, so each figure comes with a {level} confidence interval: the range of
    values that the data fit.
  summary_terms: >-
    A blood test tells recent infections from old ones. With the rules that screen out people who
    cannot be recent, it makes a recent infection testing algorithm (RITA, in versions RITA2 and
    RITA3). Incidence follows from the count of recent cases, the test's mean duration of recent
    infection (MDRI) and its false-recent rate (FRR). The official method is that of the
    Population-based HIV Impact Assessments (PHIA). The glossary has the other terms.
  summary_warnings: "Warnings to read before these figures are used: {count}. They are under “{section}”."
  summary_acknowledged: "Acknowledged, and not marked again. {surveys}: {note}"
  summary_hidden: "{place}: some groups by {variables} are hidden, because they are small or would give a small one away."
  summary_hidden_survey: "{survey} has too few people to show, so it is in no table or figure."
  summary_notes: To bear in mind
  the_study: The study
  summary_prevalence_table: "HIV prevalence, %, in the surveys without an estimate of incidence. Their warnings say what they lack."
  summary_table: "Incidence in each survey by its main method, % a year, with its {level} interval."
  summary_groups_table: "Incidence in the groups that were asked for, % a year, by {method}."
  summary_groups_elsewhere: "Each survey's own part has its groups, crossings and comparisons."
  summary_comparisons_table: "The comparisons that were asked for, by {method}: incidence in B over that in A."
  summary_comparisons: >-
    They are listed whatever they show. Where an interval includes 1, that comparison cannot tell
    which group has the higher incidence, which is not evidence that they are alike. About 1
    comparison in {odds} would exclude 1 by chance alone, so a single one among many is weak evidence.
  summary_levels: How high is incidence?
  summary_none: "{place}: no estimate could be made ({reasons})."
  summary_no_method: "{place}: incidence was not estimated; the survey's warnings say what it lacks."
  summary_prevalence: " Of people{ages}, {value} have HIV, with an interval of {range}."
  summary_model_error: " Allowing for error in the method's assumptions too, it is {range}."
  retired_flag: An earlier version of hivinc raised this. Run the study again for corrected figures.
  summary_caution: " Treat with caution: {reasons}."
  few_on_a_side: at least one figure rests on fewer than 10 recent infections
  summary_ages: " aged {ages}"
  summary_pooled: "Pooled over {count} countries: {value} a year, with an interval of {range} ({method})."
  summary_group: "{group} ({surveys}): {value} a year, with an interval of {range} ({method})."
  summary_trends: Has it fallen?
  summary_groups: In whom is it higher?
  failed: Surveys that did not finish
  failed_intro: These surveys are in no table or figure of this report.
  absent_surveys: "This study lacks these surveys of the paper: {surveys}. {how}"

  overview: All surveys and methods
  forest_caption: Incidence in each survey. Lines are confidence intervals, and hollow marks are fragile estimates.
  overview_caption: "Incidence, % a year, with its {level} interval."
  pooled_caption: "Incidence pooled over the countries' latest surveys ({surveys}), weighted by their HIV-negative populations, % a year."
  standardised_caption: Incidence standardised to one mix of sexes and ages, % a year.
  trends: Trends
  trends_intro: >-
    A ratio under 1 means lower incidence in the later survey. Where the interval for the ratio
    holds 1, the surveys cannot tell whether incidence rose or fell. Surveys of this size often
    miss even a halving.
  trends_caption: Each later survey against an earlier one. Differences are in percentage points a year.
  trends_figure: Incidence in each round by the main method, with confidence intervals. Hollow marks are fragile estimates.
  countries_caption: "Countries' latest surveys, A → B: B less A, in percentage points a year, and B over A."
  indicator_trends_caption: "Prevalence and the care cascade, %: each later survey against an earlier one. Differences are in percentage points."
  forest_trend_caption: Later incidence over earlier in each country, with confidence intervals.
  pooled_trend_caption: "The trend over countries, by {method}: incidence in the earliest and the latest round, % a year, and their ratio with its {level} interval. Both rounds weight each country by its latest population without HIV."
  typical_trend_caption: "The typical country's trend, by {method}: a random-effects mean of the countries' yearly changes, and the ratio that it gives over their mean gap."
  typical_trend_note: "Q and its p test whether the countries' yearly changes differ, and seldom find a modest difference. I² is the share of their spread beyond chance, and τ the standard deviation of their true yearly changes, on the log scale."
  other_groups: The other groups of people
  each_left_out: With each country left out
  left_out_caption: "The trend with each country left out in turn. Even where every country falls alike, some omission often moves a limit across 1, so this does not single out a country."
  each_country: Each country, method and group
  firmness: Do the findings hold?
  scenarios_figure: The main findings under each scenario, with confidence intervals.
  survival_caption: "The main findings under each scenario, by {method}, with their {level} intervals."
  kappa_on_both_sides: "A multiple for the untested applies to everybody, in both rounds and both sexes, so it can largely cancel from a ratio. A smaller one in the later round alone, or in men alone, may undo a finding."
  some_changed: Rows in bold change a finding.
  none_changed: No scenario shown changes a finding.
  untested: People who were not tested
  response_caption: "Response to the blood test among people interviewed, and the share who report having HIV. The difference is the untested less the tested, in percentage points. It cannot show the incidence of the untested."
  response_by_group: Response by sex and age
  response_by_group_caption: Response to the blood test among people interviewed, by sex and age.
  tipping_caption: "What it would take to undo each finding, by {method}. κ is the incidence of the untested over that of like people who were tested."
  tipping_note: "The survey's weights assume κ = 1. The further a value is from 1, the firmer the finding. People who refused the interview are not covered."
  no_tipping: none up to 20
  unclear: already includes 1
  forest_sex_caption: Women's incidence over men's in each country's latest survey, with confidence intervals.
  pooled_indicators: "{pool}: prevalence and the care cascade"
  pooled_indicators_caption: "{pool}: prevalence and the care cascade, %. Each country is weighted by its people in the figure's denominator, and numbers of people are added up."
  pooled: Countries together
  group_caption: "{group} ({surveys}): pooled incidence, % a year."
  pooled_infections_caption: "New infections a year, by {method}."
  pooled_contrasts_caption: "Groups compared over countries, by {method}: B less A, in percentage points a year, and B over A."
  group_contrasts_caption: "Groups of countries compared, by {method}: B less A, in percentage points a year, and B over A."
  incidence_heterogeneity_caption: Does incidence differ between the groups of countries? A small p says that it does.
  pooled_risk_factors: Risk factors, pooled over surveys
  ratio_heterogeneity_caption: Does a ratio differ from place to place? A small p says that it does. Between single surveys the test seldom finds a real difference.
  methods_compared: The methods compared
  comparison_caption: Each point is a survey, with its two intervals. The dashed line marks equality, and the solid line is the median regression. With eight surveys or more, its confidence band is shaded.
  concordance_caption: Agreement between methods across surveys. A concordance of 1 is perfect agreement.
  across_caption: "Incidence by {variable} in each survey."
  differences_caption: The number of surveys in which two groups' intervals do not overlap.
  recency_caption: The chance that an untreated person tests recent, by time since infection. Points, where a calibration has its own specimens, are the share of them that did.
  fellows_table1: "The MDRI and FRR after screening, laid out as Table 1 of Fellows 2022."
  fellows_table2: "Incidence (% a year) and its standard error by three methods, laid out as Table 2 of Fellows 2022."
  fellows_table3: "The change in RITA3 incidence (%) when the chance of being screened out changes, laid out as Table 3 of Fellows 2022."
  gurley_table1: "Testing history against PHIA's official figure (% a year), laid out as Table 1 of Gurley 2023."
  gurley_table2: "The components of the testing-history estimate, laid out as Table 2 of Gurley 2023."
  published: Against the published figures
  against_the_paper: Against the paper's figures
  published_caption: "Figures published in {paper}, beside ours. The gap is in our standard errors."

  survey_intro: "{n} people{ages} were analysed{positives}.{filter}"
  survey_positives: ", {count} of them with HIV"
  survey_filter: " The analysis is restricted to: {filter}."
  warnings: Warnings
  subgroups: Subgroups
  subgroups_figure: Incidence in each subgroup, in the order of the survey's codes. Hollow marks are fragile estimates.
  subgroups_caption: "Incidence, % a year, with its {level} interval."
  cases_by: " Recent cases are as {method} counts them."
  subgroup_contrasts: "Groups compared by {method}: B less A, in percentage points a year, and B over A."
  phia_comparison: PHIA's published method, for comparison with the survey's report
  phia_steps_caption: "Incidence in people{ages}: PHIA's figure, % a year, and then rates per 100 person-years. Each step keeps those above it, and the last is the main method at these ages."
  phia_as_printed: Annual risk, as PHIA's reports print it
  by_area: Incidence by area
  areas_intro: >-
    An area has too few recent infections to stand alone. So a model shares the nation's new
    infections among the areas, from their recent infections and from how many of their people have
    HIV that is not suppressed (viraemia). These figures are modelled, and are no hot-spot finder.
    In simulated surveys:
  areas_figure: Modelled and direct incidence in each area, with confidence intervals. The areas are in the order of the survey's codes.
  maps_figure: Read the two maps together. Where the right one is grey, the survey cannot tell whether the area is above or below the national rate, whatever its colour on the left.
  areas_caption: "Modelled incidence by area, from {method}."
  areas_direct_caption: What each area's own people show, without the model.
  risk_factors: Risk factors
  ratios_figure: Incidence-rate ratios, with confidence intervals. Each adjusted ratio holds the other covariates fixed.
  ratios_caption: "{scope}: incidence-rate ratios by {method}, with their intervals."
  ratios_basis: "“Without the others” is the same model, of the same people, with that covariate alone. It is not the comparison of two groups’ incidence that the summary gives."
  ratios_surveys: " From {surveys}."
  ratios_missing: " {people} people, with {cases} recent infections, lack a covariate and are left out."
  fractions_caption: "{scope}: attributable fractions, or the share by which new infections would fall if everybody had the reference level's incidence. They do not add up to 100%."
  ratios_note: >-
    These ratios are associations, and need not be causes. Behaviour is reported after infection,
    and may have changed because of it.
  is_reference: reference
  people: Who was analysed
  each_survey: Each survey
  each_survey_intro: Each survey has its own page, with its subgroups, its care cascade and the checks of its data. The links work while the pages are in one folder with this one.
  back_to_annex: Back to the study's findings, methods and provenance
  checks: Checks for the analyst
  checks_intro: These show whether the files were read as intended, and how far each estimate rests on its assumptions. A warning is given here without anything that could tell of a few people; results/tables/warnings.csv has it whole.
  no_warnings: There are no warnings.
  indicators: Prevalence and the care cascade
  glossary: Glossary
  flow_caption: The flow of people from the files to the analysis.
  cascade_caption: How the people analysed were classified.
  indicators_caption: "Prevalence and the care cascade, %, with their intervals."
  prevalence_caption: "HIV prevalence in each group, %."
  published_check_caption: >-
    Published figures beside those recomputed from these files, in percent or as counts. They
    should agree within one unit of the last printed digit, and counts exactly.
  agrees: "yes"
  differs: "NO"
  variables: What was read
  variables_caption: Each variable's column, and its codes or range among the people with a weight. Hold this against the codebook.
  coded: "{count} coded {codes}"
  earlier_round: "In {survey}"
  precision: What limits precision
  precision_caption: Each source's share of the variance, and the date on which each estimate is centred.
  agreement_caption: Each biomarker method against testing history, % a year.
  agreement_note: >-
    Biomarker methods average over about the past year, and testing history over many years, so
    they measure the same thing only in a steady epidemic. Both rest on self-reports and can be
    wrong together: agreement validates neither. Do not use a combined estimate for a trend.
  curves: Time to diagnosis
  curves_caption: To count as recent, a person must still test recent and still be screened in. Earlier diagnosis shortens that window.
  sensitivity: Sensitivity
  tornado_caption: "How {method} incidence changes under other assumptions. Lines show one standard error either side."
  by_age: Incidence by age
  age_figure: Incidence by age from the biomarker, from the synthetic cohort, and combined, with confidence bands. Any grey area is under 18 or at the edge of the data, where the curves are unreliable.
  age_note: >-
    The synthetic cohort infers incidence from the rise of prevalence with age. Its interval
    ignores error in the assumed mortality, trend and curve. Where the two estimators disagree,
    they are not combined.
  age_coverage: >-
    The curves' intervals are too narrow, because they leave out error in the curves' shapes. In
    simulated surveys, 95% intervals held the truth less often than that, and far less at some ages.
  age_model: "Ages are taken as {ages}. The curves have {forms}."
  age_conventional_caption: "The conventional biomarker estimate, % a year, laid out as Table 1 of Grebe 2018."
  age_bins_caption: "{estimator}: averages over the HIV-negative population, % a year, laid out as Tables 2 and 3 of Grebe 2018."
  age_test_caption: The test of disagreement between the two estimators.
  age_failed: "Of {replicates} replicates for {sex}, {failed} failed and {none} had no recent case."
  age_sensitivity_figure: The combined estimate, or else the one that there is, under other false-recent rates (solid with their error, dashed without) and trends in prevalence.
  scenarios_caption: Incidence under every scenario, % a year, and its change from the main estimate.
  data_quality: Data quality
  all_ages_fitted: "{sex}, all ages fitted"

  methods: Methods
  methods_for: "For {surveys}: "
  methods_none: "Only prevalence and the care cascade were estimated. "
  methods_design: "Standard errors come from {count} {scheme} replicates, {origin}. "
  methods_unweighted: "No survey weights were used. "
  methods_assay: >-
    The recency test has an MDRI of {mdri} days (relative standard error {rse}), an FRR of {frr}
    and a cut-off of {cutoff} days.{space}
  methods_thresholds: "Recent means an ODn of at most {odn}, and people with a viral load under {viral_load} copies per mL are screened out. "
  methods_given: "Recency is taken as the survey's file or the configured rule defines it. "
  methods_denial: "Unlike the paper's, this RITA takes off people who stopped treatment and deny their diagnosis, at the odds of denial among people on treatment. "
  methods_corrected_official: "Kassanjee's estimator (Kassanjee 2014) uses PHIA's test, with an MDRI of {phia_mdri} days and no false recency, and allows for missing results. "
  methods_interval: "{methods}: {interval} intervals at the {level} level. "
  methods_published: "The calculations follow the published R code, including its known faults. "
  methods_age: "Incidence by age follows Grebe 2018. "
  methods_areas: "Incidence by area is modelled: as in Naomi (Eaton 2021), risk follows untreated HIV, times each area's own effect, and the areas add up to the nation. "
  methods_rate_ratios: "Rate ratios come from a log-linear model of recent infections, net of false ones, in which each combination of covariates has its own time at risk, and each survey its own level. "
  methods_marks: >-
    Figures from fewer than {suppress} people are hidden, and so are others from which the results of
    a few people could be had by subtraction. Figures from fewer than {mark} people are marked. Regions are not ranked.
  methods_stored: "The workbook has further rows by these methods: {methods}. To show them here, set report.papers."
  references: References
  provenance: Provenance
  inputs_caption: The files that were read.
  versions_caption: Software versions.
  settings: The settings in full

  axis_days: Days since infection
  axis_chance: Chance
  axis_change: Change in incidence, %
  axis_change_points: Change in incidence, percentage points a year
  axis_age: Age, years
  axis_frr: False-recent rate, %
  axis_gamma: Yearly fall in prevalence, %
  axis_method: "{method}, % a year"
  axis_ratio: Incidence-rate ratio
  crude: without the others
  adjusted: adjusted
  against: "{name}\nagainst {reference}"
  modelled: Modelled
  direct: Direct
  national: National
  area_cases: "{area} ({cases} recent)"
  map_standing: Against the national rate
  curve_recent: Tests recent
  curve_screened: "Screened in: {source}"
  curve_both: Both
  specimens: Specimens
  truth: True value
  with_model_error: With model error
  concordance: "{method}: concordance {value}"
  age_label: "Age {age}"

  sheet_incidence: Table 1 Incidence
  sheet_prevalence: Table 2 Prevalence
  sheet_suppression: Table 3 Suppression
  sheet_cascade: Table 4 95-95-95
  sheet_incidence_title: Annual HIV incidence, by sex and selected characteristics
  sheet_prevalence_title: HIV prevalence, by sex and selected characteristics
  sheet_suppression_title: Viral load suppression among people with HIV, by sex and selected characteristics
  sheet_cascade_title: The 95-95-95 targets, by sex and selected characteristics
  sheet_percent: Percentage
  sheet_number: Number
  sheet_note: "Percentages use any survey weights. Numbers do not: they are the people in each denominator. An empty cell was not estimated. A group of few people may have no row."
  workbook_about: About
  workbook_dictionary: Dictionary
  workbook_note: In the data sheets, rates and proportions are stored as fractions and shown in percent. The Dictionary sheet gives every column's unit and meaning. The working tables behind these results are in the zip that 'hivinc export' writes.

  terminal_title: "Incidence, % a year"
  terminal_indicators: "Prevalence and the care cascade, %"
  terminal_areas: "Incidence by area, % a year. It is modelled, and is no hot-spot finder"
  terminal_trend: "Trend over countries, weighted by population"
  terminal_ratios: Incidence-rate ratios
  terminal_survey: "{survey}: {n} people analysed of {read} read; {replicates} {scheme} replicates, {origin}."
  terminal_left_out: "Left out: {steps}."

area_limits: # from the simulations in docs/validation.md
  - The intervals hold their level on average over areas, and not in every area.
  - A hot spot that viraemia does not show is cut by a quarter to a half, though its interval usually reaches the true rate.
  - The area with the highest true rate often does not come first, so do not rank the areas.
  - Most areas that are truly above the nation cannot be told from it.

glossary: # the annex lists the terms that it uses
  Annual risk: The chance that a person without HIV acquires it within a year. It is a little under the incidence rate.
  ARV: Antiretroviral drug. Finding one in the blood shows that a person is on treatment.
  Attributable fraction: The share by which new infections would fall if everybody had the reference level's incidence.
  Calibration: The MDRI and FRR of a test, measured in people whose dates of infection are known.
  Care cascade: The three steps of the 95-95-95 targets, which are diagnosis, treatment and viral suppression.
  Concordance: Lin's measure of how nearly two methods give the same figures. It is 1 where they agree exactly.
  Confidence interval: The range of values that the data fit. Over many surveys, 95% intervals hold the true value 95 times in 100.
  Covariate: A characteristic, such as sex or education, whose levels a model of rate ratios compares.
  Cut-off: The time since infection after which a recent result counts as false.
  FRR: False-recent rate. The share of people infected for longer than the cut-off who still test recent.
  gamma-mover: hivinc's usual interval for incidence. It allows for a small count of recent cases, and for error in the MDRI and FRR.
  Incidence: New infections for each year lived by people without HIV.
  JK2: The paired jackknife. Each replicate drops one cluster of a pair, and doubles the other.
  JKn: The stratified jackknife. Each replicate drops one cluster, and scales up the rest of its stratum.
  LAg: The limiting-antigen avidity assay, which is the usual blood test for recent infection.
  MDRI: Mean duration of recent infection. The average time for which an infection tests recent, before the cut-off.
  Model error: Error that comes from a method's assumptions, and that a larger survey would not remove.
  ODn: Normalised optical density, the reading of the LAg assay. A low one means a recent infection.
  PHIA: Population-based HIV Impact Assessment, a national household survey with HIV testing.
  Pooled: Averaged over countries, each weighted by its people in the figure's denominator. For incidence, they are those without HIV.
  Prevalence: The share of people who have HIV.
  Rate ratio: Incidence in one group over that in another. An adjusted one compares people who are alike in the other covariates.
  Recent case: A person with HIV whom the algorithm classes as recently infected.
  Replicate: A copy of the survey with part of it reweighted. The spread between replicates gives the standard error.
  RITA2: The recent infection testing algorithm that screens out people who are treated or virally suppressed.
  RITA3: The recent infection testing algorithm that also screens out people who report a diagnosis.
  SE: Standard error. The typical size of an estimate's error from sampling.
  Standardised: Reweighted to one mix of sexes and ages, so that populations can be compared.
  Suppressed: With a viral load under 1,000 copies per mL, unless the methods give another threshold.
  Synthetic cohort: A method that infers incidence from the rise of prevalence with age.
  Testing history: A method that infers incidence from the share undiagnosed, and from how often people test.
  Typical country: The average of the countries' own trends, in which size counts for nothing and precision does.
  Viraemia: The share of everybody who has HIV and is not virally suppressed.

references:
  - "Eaton JW and others, 2021. Naomi: a new modelling tool for estimating HIV epidemic indicators at the district level in sub-Saharan Africa. doi:10.1002/jia2.25788"
  - Fellows, Shiraishi, Cherutich, Achia, Young and Kim, 2020. PLoS ONE 15(8):e0237221. doi:10.1371/journal.pone.0237221
  - Fellows IE and others, 2022. Improving biomarker based HIV incidence estimation in the treatment era. doi:10.48550/arXiv.2204.00048
  - Gurley SA and others, 2023. Estimation of HIV-1 incidence using a testing history-based method. J Acquir Immune Defic Syndr 92:189-196. doi:10.1097/QAI.0000000000003123
  - Grebe E and others, 2018. Population-level HIV incidence estimates using a combination of synthetic cohort and recency biomarker approaches in KwaZulu-Natal, South Africa. doi:10.1371/journal.pone.0203638
  - Kassanjee R, 2014. Characterisation and application of tests for recent infection for HIV incidence surveillance. PhD thesis, University of the Witwatersrand

method_notes:
  rita3: "RITA3 screens out diagnosed, treated and virally suppressed people, and adjusts the MDRI and FRR for that (Fellows 2022), with the time to diagnosis taken from {source}. "
  rita2: "RITA2 does the same without using self-reported diagnosis, with the time to diagnosis taken from {source}. "
  historical: "The historical method keeps RITA3's screening with an MDRI of {phia_mdri} days and no false recency. "
  naive: "The naive method keeps that screening with the unadjusted MDRI and FRR; it is a comparator that runs low. "
  kassanjee: "Kassanjee's estimator (Kassanjee 2014) uses that MDRI and FRR as they are. "
  phia: "The official PHIA method uses an MDRI of {phia_mdri} days and no false recency. Its figures are annual risks, as in PHIA's reports; its differences and ratios compare the rates behind them. "
  testing_history: >-
    The testing-history method (Fellows 2020; Gurley 2023) divides the undiagnosed share by the mean time to
    diagnosis, from a {distribution} fit to {source}. It lags a changing epidemic by years.{space}

labels:
  estimator: { biomarker: Biomarker, cohort: Synthetic cohort, combined: Combined }
  recorded_ages: { completed: completed years, rounded: rounded to the nearest year, exact: exact }
  forms:
    log_age: hivinc's own forms in the logarithm of age, not those of Grebe 2018
    polynomial: the forms of Grebe 2018
  quantity: { incidence: Incidence, sex_ratio: Sex ratio, trend: Trend }
  sex_ratio_finding: { higher: Women, lower: Men, unclear: Cannot tell }
  trend_finding: { higher: Rose, lower: Fell, unclear: Cannot tell }
  acts_on: { trend: The later round, sex_ratio: Men, both_sides: Both sides }
  scope: { pooled: Pooled }
  between: { country_groups: Groups of countries, surveys: Single surveys }
  standing: { none: Unmatched or no figure }
  domain: { standardised: Everyone (standardised) }
  level: { sex: { both: both sexes } }
  source:
    negative: the testing history of HIV-negative people
    undiagnosed: the testing history of undiagnosed people
    undiagnosed_renewal: the history of undiagnosed people, corrected for length bias
    curve: an outside curve
  short_source:
    negative: negatives' history
    undiagnosed: history of the undiagnosed
    undiagnosed_renewal: the same, corrected
    curve: outside curve
  origin:
    supplied: supplied with the survey
    built: built from strata and clusters
    rebuilt: built from strata and clusters in place of the survey's own
    people: built by resampling people
  distribution: { weibull: Weibull, empirical: Kaplan-Meier }
  worked_out:
    viral_load_only_if_recent: "Viral load was measured only in people who were recent on the assay, so viral suppression is not estimated. "
    arv_only_if_recent: "ARVs were tested for only in people who were recent on the assay. "
    diagnosed_screened_out: "Many recent cases report a diagnosis, as people who have stopped treatment do, so every method but PHIA's own screens out the diagnosed. "
  phia_step:
    phia: The same, per 100 person-years
    missing_results: Allowing for missing results
    diagnosed: Without diagnosed people who are off treatment
    early_diagnosis: With the MDRI that early diagnosis leaves
    false_recency: Less false recent results
  treatment_from: { viral_load: " (by viral load and self-report)", self_report: " (by self-report)" }
  paper: { fellows2022: Fellows 2022, gurley2023: Gurley 2023, grebe2018: Grebe 2018 }
  step:
    read: In the files
    empty_row: Empty rows, totals and notes
    no_biomarker_row: No biomarker record
    no_interview_row: No interview record
    not_interviewed: Not an eligible respondent
    no_blood_test: No blood test
    no_hiv_result: No HIV result
    no_weight: No weight
    filtered_out: Outside the filter
    no_age: Age unknown
    outside_ages: Outside the ages
    hiv_unknown: HIV status unknown
  reason:
    hiv_unknown: HIV status unknown
    hiv_negative: HIV-negative
    on_treatment: "Screened out: on treatment"
    diagnosed: "Screened out: diagnosed"
    low_cd4: "Screened out: low CD4 count"
    low_viral_load: "Screened out: low viral load"
    screening_unknown: Screening status unknown
    no_assay_result: No recency result
    long_term: Long-term infection
    recent: Recent infection
  indicator:
    prevalence: HIV prevalence
    plhiv: People with HIV, number
    aware: Know their status
    treated_of_aware: Of those, on treatment
    suppressed_of_treated: Of those, suppressed
    treated: On treatment, of all with HIV
    treated_and_suppressed: On treatment and suppressed, of all with HIV
    suppressed: Suppressed, of all with HIV
    viraemia: Viraemic, of everyone
  published_indicator:
    incidence: Annual incidence
    n_agreeing: Naomi's figures that agree
    n_tested: People tested
    n_positive: People with HIV
    n_recent: Recent infections
  heading:
    method: Method
    reference: Against
    incidence: Incidence
    n: People
    one_left_out: "Ratio, one country left out"
    typical_ratio: Typical country's ratio
    q_and_freedom: Q (df)
    i_squared: "I², %"
    tau: τ
    women_over_men: Women ÷ men
    higher_sex: Higher in
    interviewed: Interviewed
    tested: Tested
    share_tested: "Tested, %"
    weighted_share_tested: "Weighted, %"
    positive_if_tested: "Report HIV: tested, %"
    positive_if_untested: "Report HIV: untested, %"
    acts_on: κ acts on
    kappa_limit: κ at which the interval reaches 1
    kappa_estimate: κ at which the ratio is 1
    n_recent: Recent cases
    truth: True value
    own: Incidence in B
    other: Incidence in A
    first_group: Group A
    second_group: Group B
    difference: Difference
    ratio: Ratio
    p_value: p
    step: Step
    left_out: Left out
    remaining: Remaining
    reason: Class
    test: People
    survey_share: Survey
    mdri_share: MDRI
    frr_share: FRR
    refers_to_year: Centred on
    lag_years: Years before survey
    biomarker: Biomarker
    testing_history: Testing history
    combined: Combined
    biomarker_weight: Biomarker's weight
    model_error: Model error
    history_model_interval: Testing history, with model error
    model_interval: With model error
    problem: Problem
    scenario: Scenario
    change: Change (SE)
    file: File
    sha256: SHA-256
    package: Package
    version: Version
    ages: Ages
    age: Age
    z: z
    section: Topic
    item: Item
    people: People
    value: Value
    survey_count: Surveys
    concordance: Concordance
    slope: Median slope
    higher_in: Higher in
    lower_in: Lower in
    table: Table
    subject: Subject
    quantity: Quantity
    published: Published
    ours: Ours
    indicator: Figure
    sex: Sex
    agrees: Agrees
    source: Source
    variable: Variable
    column: Column
    values: Values
    missing: Missing
    prevalence: Prevalence
    gap_in_se: Gap
    countries: Countries
    share: Share of them, %
    p_above_national: Chance of being above the national rate, %
    direct: Direct incidence, % a year
    prevalence_pct_alone: Prevalence, %
    viraemia: Viraemia, %
    unsuppressed: People not suppressed
    covariate: Covariate
    level: Level
    reference_level: Reference level
    crude_ratio: Without the others
    fraction: Fraction, %
    between: Between
    q: Q
    freedom: Degrees of freedom
    context_mdri_days: MDRI, days (SE)
    reference_mdri_days: Reference MDRI
    mdri_change_pct: Change, %
    residual_frr_pct: FRR, % (SE)
    reference_frr_pct: Reference FRR, %
    frr_change_pct: Change, %
    interval_ratio: Upper ÷ lower
    difference_pct: Difference, %
    undiagnosed_pct: Undiagnosed, % (SE)
    years_to_diagnosis: Years to diagnosis (SE)
    transmission_per_100: Transmission per 100 (SE)
    prevalence_pct: Prevalence, % (SE)
    testing_history_pct: Incidence, % (SE)

# Each flag: a short name, then what it means and what to do.
flags:
  no_people: [nobody in this group, The survey has nobody in this group.]
  no_negatives: [no HIV-negative people, Incidence needs people at risk. Use a wider group.]
  no_calibration: [the test has no calibration of its own, "An MDRI and FRR hold for one threshold and one screening. Give those of this test under assay (phia_mdri_days for phia), or use the method that fits them."]
  no_ptruth: [denied diagnoses cannot be allowed for, "Without ARV or viral-load results, testing history needs testing_history.ptruth: the share of treated people who report their diagnosis."]
  unsupported_age: [outside the ages that the fit supports, "The curves are unreliable under 18, and near the edge of their data. The conventional bands cover these ages."]
  no_trend: [the trend in prevalence is not known, "The cohort curve depends on it. Name another round under age_curves.trend_from, or state age_curves.gamma."]
  curves_disagree: [the biomarker and the cohort disagree, "An assumption of one or both fails, so their combination is not to be trusted."]
  no_assay_results: [no recency results, Nobody who could be recent has the results needed. Use a wider group.]
  no_testing_history: [no testing history, "Nobody in the history group gave a test date. Set history.scope to survey, or use a wider group."]
  no_self_reports: [no self-reports, No positive person said whether they were diagnosed.]
  fit_failed: [the model could not be fitted, "There are too few data for the model. Use a wider group or, for rate ratios, merge levels."]
  frr_too_high: [false recency is too high, The FRR cancels the whole MDRI. Check the calibration.]
  too_little_to_model: [incidence by area was not modelled, "The model needs 3 areas, 5 recent cases in all, and a national estimate above 0. The direct estimates are still given."]
  no_recent_cases: [no recent infections were found, Only the upper limit is informative.]
  few_recent_cases: [few recent infections were found, "One case more or less would change the figure noticeably. It rests on under 10, or is a rate ratio with too few for its groups."]
  few_undiagnosed: [fewer than 10 undiagnosed people were found, One person more or less would change the figure noticeably.]
  negative_estimate: [the raw estimate is below zero, "Fewer cases were found than error alone would give. It is shown as 0, but differences and pooled figures use the raw value."]
  no_interval: [no interval could be given, "A log interval needs an estimate above zero, a biomarker curve by age needs 10 recent cases, and any interval needs replicates that succeed."]
  weak_calibration: [the calibration is too uncertain, "Error in the MDRI or FRR makes a limit 0 or infinite, or could account for all the cases of a level."]
  no_degrees_of_freedom: [too few clusters for a variance, "Sampling error cannot be measured within one cluster. Any limits rest on the count of recent cases alone, and may be too narrow. Use a wider group."]
  failed_replicates: [some replicates failed, "The variance is scaled up from the others, and may be too small."]
  no_clusters: [clustering is ignored, "No clusters or replicate weights were given, so the interval may be too narrow. Map columns.cluster."]
  assumed_treatment_delay: [the delay to treatment is assumed, A median of 30 days is used. Give your own under treatment_delay.]
  ageing_ignored: [not corrected for ageing, "People infected at one age are found undiagnosed at a later one, so the figure runs low at young ages and high at older ones."]
  poor_fit: [the curve fits poorly, "A more flexible one fits clearly better. Narrow age_curves.fit_ages, or set age_curves.forms to log_age and raise prevalence_degree above 3 or recency_degree above 2."]
  no_direct_estimate: [the area's own cases could not be used, "It has no direct estimate, so its figure rests on its viraemia and on the other areas."]
  no_viraemia: [viraemia could not be used, The figure rests on recent cases alone.]
  implausible_value: [A value is implausible, Check its unit and codes.]
  values_set_aside: [Some values are missing or were set aside, Check whether that is expected.]
  unexpected_files: [The files are not as expected, Check them against the survey's documents.]
  crosscheck_gap: [The independent check disagrees, Check the replicate scheme and the strata and clusters.]
  scenario_not_possible: [A scenario could not be run, The other results are not affected.]
  not_pooled: [Something is left out of a pooled or standardised figure, Each survey's other results are not affected.]
  possible_code: [A value looks like a code, Check the codebook.]
  column_absent: [An expected column is absent, Check the codebook for its name.]
  columns_disagree: [Two columns disagree, Check in the codebook which is meant.]
  assumed_reading: [A note on the reading, The variables table shows what was read.]
  setting_unused: [A setting could not be applied in full, "Correct it, give what it needs, or remove it."]
  method_dropped: [A usual method was left out, "Map what it needs under columns, or list this survey's methods."]
  no_method: [Incidence was not estimated, Prevalence and the cascade are given as far as the data allow.]
  relative_weights: [The weights cannot be numbers of people, "Rates are not affected. For counts of new infections and for pooling, set population."]
  rounds_differ: [Very unlike the earlier round, Check whether its codes or unit have changed.]
  published_gap: [A published figure is not reproduced, "Check the column map and the release of the files. The published figure may itself be preliminary."]
  unmatched_areas: [Areas and shapes do not match, "Correct the labels under groups, or the file's names, or set areas.name_property."]
  small_group: [a small group, It has few people.]

grouping_column: The domain's level of this grouping variable.
caution_column: small_group where the figures rest on few people.
