# The words of paper.docx and of the figures for a journal. Those of the annex are in ../wording.yaml.

subtitle: Methods, tables and figures for an article
methods: Methods
references: References
tables: Tables
figures: Figures
supplement: Supplementary tables
file_name: "[File: figures/{name}.pdf]"

survey: Survey
country: Country
rounds: Rounds
people: People
recent_cases: "Recent\ninfections"
incidence: Incidence
ratio: Ratio
with_interval: "{what} ({level} CI)"
screened_out: "Chance of being screened out {change}"
some_scenarios: "{shown} of {count} scenarios, with priority for those that change a conclusion"
typical_country: Typical country
earlier_rounds: Earlier rounds
not_pooled: Not pooled
first_to_last: "{first} to {last}"
years_apart: "{years} years"
diagnosis_from: "Time to diagnosis from {source}"
no_figure: No estimate
q_test: "Q\_=\_{q}, df\_=\_{freedom}, p\_{p}"
heterogeneity_surveys: "Heterogeneity between countries: {test}."
heterogeneity_country_groups: "Heterogeneity between groups of countries: {test}."
heterogeneity_trend: "Heterogeneity between countries in the yearly change: {test}, I²\_=\_{share}."
axis_ratio: Ratio, log scale
axis_sex_ratio: "Incidence in women ÷ men\n({method}; log scale)"
axis_trend_ratio: "Later ÷ earlier incidence ({method}; log scale)"
panel_incidence: Incidence
panel_sex_ratio: Women ÷ men
panel_trend: Later ÷ earlier round
key_main: Main analysis
key_same: Same conclusion
key_different: Different conclusion

participants_caption: Participants in each survey.
participants_note: >-
  Numbers are unweighted. People analysed had an HIV test result, and were within the ages and any
  other restriction of the analysis.
recent_note: "Recent infections are as the method {method} counts them."
restricted_note: "{survey} is restricted to: {filter}."
ages: Ages
records: In the survey files
left_out: Left out
no_result: No HIV result
outside: Outside the ages or restriction
other_reason: Other reasons
analysed: Analysed
everyone: All
women: Women
men: Men
with_hiv: With HIV
recent: Recent infections
incidence_caption: "HIV incidence by survey and sex ({method})."
incidence_head: "Incidence, % a year ({level} CI)"
sex_ratio_head: Women ÷ men
pooled_note: Pooled rows are of each country’s latest survey, weighted by its population without HIV.
care_caption: "HIV prevalence, viral suppression and the 95-95-95 targets, % ({level} CI)."
targets: 95-95-95 targets
care_pooled_note: Pooled rows are of each country’s latest survey, weighted by the population in each figure’s denominator.

forest_caption: >-
  HIV incidence in each survey. Lines are {level} confidence intervals. Any diamond spans the interval
  of a pooled estimate, and a hollow mark calls for caution, as the tables’ footnotes explain.
forest_sex_caption: >-
  The ratio of women’s HIV incidence to men’s, unadjusted. Lines and diamonds span {level} confidence
  intervals. An arrow marks an interval that runs beyond the axis, and a hollow mark calls for caution.
forest_trend_caption: >-
  The ratio of HIV incidence in each country’s latest survey to that in its earliest. Lines and diamonds
  span {level} confidence intervals. Pooled ratios are weighted by the population without HIV; that of a
  typical country is from a random-effects model. A hollow mark calls for caution.
trends_caption: >-
  HIV incidence in each round, with {level} confidence intervals. All panels have one scale. An arrow
  marks an interval that runs beyond it, and a hollow mark calls for caution.
scenarios_caption: >-
  The findings under each scenario, with {level} confidence intervals. The dotted line is the main
  estimate. Any multiple for the untested applies in both rounds and both sexes. A ratio’s conclusion is whether its interval lies below 1, includes 1 or lies above 1.

# The methods. A sentence that holds for some surveys only is put in `only_in`.
only_in: "{sentence} ({surveys})."
data: "We analysed {count} {kind}{countries}{years}, in which {people} people had an HIV test result and were included."
in_countries: " in {count} countries"
in_country: " in {country}"
in_years: " ({years})"
ages_analysed: "The analysis was of people aged {ages}."
restricted: "It was restricted to: {filter}."
estimated_by: "We estimated HIV incidence from {kind} ({method} method)."
biomarker: a recent infection testing algorithm
history: reported histories of HIV testing
odn: a normalised optical density (ODn)
no_incidence: HIV incidence was not estimated by this method.
calibration: >-
  We took the recency test to have a mean duration of recent infection (MDRI) of {mdri} days (relative
  standard error {rse}) and a false-recent rate (FRR) of {frr}, with a cut-off of {cutoff} days.
replicates: "Standard errors came from {count} replicates of {scheme}, {origin}."
schemes:
  JK1: the jackknife
  JK2: the paired jackknife
  JKn: the stratified jackknife
  BRR: balanced repeated replication
  Fay: Fay’s balanced repeated replication
  bootstrap: the bootstrap
unweighted: No survey weights were used.
weighted: Estimates used the survey weights.
usual_interval: >-
  The {level} confidence intervals for incidence combine gamma limits for the weighted count of recent
  infections with the errors of the MDRI and FRR.
other_interval: "The {level} confidence intervals for incidence are of the type “{name}”."
denial: >-
  Some diagnosed people who are not on treatment deny their diagnosis, and would pass for undiagnosed.
  We estimated their number from the odds of denial among people on treatment, and subtracted them.
pooling: >-
  We pooled the latest survey of each of {count} countries, weighting each by its population without
  HIV.
groups: "We pooled these groups of countries by their populations without HIV: {groups}."
shared_ages: "Surveys whose ages differed were analysed again at the ages that they share ({ages}) before they were pooled or compared."
pooled_indicators: Prevalence and the 95-95-95 indicators were pooled with the population in each denominator as the weight.
sex_ratio: Women and men were compared by the unadjusted ratio of their incidences.
trend: "In {countries}, we compared the latest survey with the earliest by the ratio of their incidences."
pooled_trend: >-
  The pooled ratio weights both rounds by each country’s population without HIV in the later one, so
  that population growth cannot make a trend.
typical: >-
  The change in a typical country is from a random-effects model of the yearly change in log incidence,
  with the Paule–Mandel estimate of the variance between countries, and heterogeneity was tested by
  Cochran’s Q.
left_out_in_turn: We repeated the pooled trend with each country left out in turn.
scenarios: "Sensitivity analyses, which the supplementary tables list, covered {topics}."
topics: # of the groups of built-in scenarios
  screening: the chance of being screened out
  history: the source of testing history
  scope: the source of testing history
  recall: recall of the time since testing
  mdri: the MDRI
  frr: the FRR
  cutoff: the cut-off
  cd4: screening by CD4 count
  denial: denied diagnoses
  delay: the delay to treatment
  missing: missing results
  untested: incidence among people who were not tested
scenario_is: "“{name}” means: {changes}."
scenario_filter: "analysis restricted to {filter}"
scenario_exclusion: "people recorded as “{who}” left out, and those with no answer kept"
scenario_unrecorded: "That was not recorded in {surveys}, so nobody was left out there."
scenario_defaults: the software’s default settings in place of the study’s own
without:
  arv: antiretroviral (ARV) results not used
  viral_load: viral loads not used
settings: # any other is named by its key
  assay.mdri_days: an MDRI of {} days
  assay.frr: an FRR of {}, as a proportion
  assay.cutoff_days: a cut-off of {} days
  recency.odn_max: an ODn threshold of {}
  recency.viral_load_min: a viral load threshold of {} copies/mL
  untested_incidence: "{} times the incidence in people who were not tested, in every round and both sexes"
treatment: # where antiretroviral results do not show it
  viral_load: Antiretroviral (ARV) results were lacking, so a suppressed viral load stood in for them as the laboratory’s evidence of treatment and diagnosis.
  self_report: Antiretroviral (ARV) results and viral loads were lacking, so diagnosis and treatment rest on what people reported.
shared_treatment: Where the 95-95-95 indicators were pooled or compared, treatment was measured in the way that all those surveys allowed.
dash_note: "A dash ({mark}) marks a figure that the data cannot give, or that does not apply."
hidden: "Estimates from fewer than {count} people are not shown, nor are any from which a few people’s results could be worked out."
tipping: We also found the incidence among people who were not tested, relative to the tested, at which each finding would vanish.
software: "Analyses used hivinc {version}."
