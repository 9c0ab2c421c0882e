# The words of the brief, in English.
# To change any, copy its key into a file of your own, under the same headings, and name that file
# as `report.wording`. hivinc fills in each {placeholder}.

text:
  language: en
  translation: ""
  decimal_mark: "."
  thousands_mark: "," # or the word space
  percent: "{value}%"
  range: "{lower} to {upper}"
  range_in_table: "{lower}–{upper}"
  estimate: "{value} ({range})"
  missing: "–"
  unbounded: no limit
  suppressed: hidden
  any_level: "{variable} {level}"
  titled_level: "{variable}: {level}"
  excluded_level: "not {level}"
  at_least: "{variable} of at least {value}"
  at_most: "{variable} of at most {value}"
  either: or
  and: and
  table: "Table {number}."
  figure: "Figure {number}."
  made_by: "Made by hivinc {version}"
  synthetic: Synthetic data
  synthetic_throughout: "Synthetic data. These figures come from a simulation and describe no real population."
  synthetic_banner: "Synthetic data. The figures for {surveys} come from a simulation and describe no real population."

  title: HIV incidence estimates
  prevalence_title: "HIV prevalence estimates"
  countries: "{count} countries"
  countries_unknown: "{count} surveys"
  people_aged: "People aged {ages}"
  only: "Restricted to: {filter}"
  not_included: "This brief has no figures for {surveys}."

  findings: Key findings
  incidence: >-
    Each year, about {per_thousand} in every 1,000 people without HIV acquire it. That is an
    incidence of {value} a year ({level} interval: {range}).
  pooled_incidence: >-
    In {count} countries together, about {per_thousand} in every 1,000 people without HIV acquire it
    each year. That is an incidence of {value} a year ({level} interval: {range}).
  infections: "This comes to about {count} new infections a year."
  too_few_cases: "Too few recent infections were found to measure incidence. It is unlikely to be above {upper} a year."
  no_incidence: The survey gives no estimate of new infections.
  incidence_spread: "The countries' estimates of incidence run from {lowest} to {highest} a year."
  incidence_spread_unknown: "The surveys' estimates of incidence run from {lowest} to {highest} a year."
  by_sex: "Incidence is {women} a year in women, and {men} in men."
  higher_in_women: It is higher in women, by more than chance would explain.
  higher_in_men: It is higher in men, by more than chance would explain.
  sexes_unsure: The data cannot tell which sex has the higher incidence.
  sexes_unsure_alone: "These two figures alone cannot tell which is higher. The table of risk factors can, since it draws on more surveys or allows for other factors."
  sex_ratio: "The ratio of {first} to {second} is {ratio}."
  adjusted_sex_ratio: "{basis}, the ratio of {first} to {second} is {ratio}."
  within_surveys: "within surveys, all rounds"
  adjusted_for: "adjusted for {factors}"
  by_model: "in the model of risk factors"
  higher_within_women: "Women's incidence was higher within these surveys; the size of the gap in the whole population is uncertain."
  higher_within_men: "Men's incidence was higher within these surveys; the size of the gap in the whole population is uncertain."
  pooled_years: "The surveys are from {years}."
  shared_ages: "This is for the ages that the surveys share, {ages}."
  in_group: "{group} – incidence is {value} a year."
  none_in_group: "{group} – too few recent infections were found to measure incidence. It is unlikely to be above {upper} a year."
  caution_for: "Among {group}, {caution}"
  fell: "Incidence fell between {first} and {last}, from {before} to {after} a year."
  rose: "Incidence rose between {first} and {last}, from {before} to {after} a year."
  trend_unsure: >-
    The surveys of {first} and {last} cannot tell whether incidence rose or fell. Their estimates are
    {before} and {after} a year.
  trend_size: "The data fit anything from {lower} to {upper}."
  a_fall: "a fall of {amount}"
  a_rise: "a rise of {amount}"
  any_rise: a rise of any size
  pooled_fell: "In {count} countries together, incidence fell{by} between surveys, from {before} to {after} a year."
  pooled_rose: "In {count} countries together, incidence rose{by} between surveys, from {before} to {after} a year."
  by_amount: " by {amount}"
  pooled_unsure: "In {count} countries together, the surveys cannot tell whether incidence rose or fell. Their estimates are {before} and then {after} a year."
  trend_ratio: "The ratio of later to earlier is {ratio}."
  trend_yearly: "That is a change of {change} a year."
  trend_without: "Left out, for lack of two surveys that can be compared: {countries}."
  typical_country: "In the typical country, whatever its size, the ratio is {ratio}, or {change} a year."
  trends_differ: "The countries' trends differ by more than chance would explain ({p})."
  trends_alike: "Chance could explain the differences between the countries' trends ({p}), though modest ones would be missed."
  one_left_out: "With any one country left out, the ratio for the rest together runs from {lower} to {upper}."
  fell_among: "Incidence fell in these groups, by these ratios. {groups}."
  rose_among: "Incidence rose in these groups, by these ratios. {groups}."
  unsure_among: "In these groups alone, the ratio is too uncertain to tell. {groups}."
  survives_all: "{finding} holds under every other assumption tried ({count})."
  survives_some: "{finding} holds under {held} of the {count} other assumptions tried; the annex has each."
  survives_all_shown: "{finding} holds under every other assumption that has a figure to show ({count})."
  survives_some_shown: "{finding} holds under {held} of the {count} other assumptions that have a figure to show; the annex has each."
  no_figure_under: "Assumptions that were tried but gave no figure: {count}{names}."
  response_unknown: "The files of {surveys} hold no untested people known to have been offered a test, so the response there is unknown, and its effect on findings that rest on them could not be tried."
  untested_alike_trend: "The assumptions counted above differ: they raise or lower the incidence of the untested in both rounds alike, which can largely cancel."
  untested_alike_sex_ratio: "The assumptions counted above differ: they raise or lower the incidence of untested women and men alike, which can largely cancel."
  group_without: "{group}, without {countries}"
  untested_trend: "It would no longer be clear if, in the later round alone, people who were not tested had {times} times the incidence of those who were."
  untested_sex_ratio: "It would no longer be clear if, among men alone, those who were not tested had {times} times the incidence of those who were."
  fell_in: "Between surveys, incidence fell in {countries}."
  rose_in: "Between surveys, incidence rose in {countries}."
  unsure_in: "The surveys cannot tell whether incidence rose or fell in {countries}."
  prevalence: "HIV prevalence is {value}."
  pooled_prevalence: "In {count} countries together, HIV prevalence is {value}."
  prevalence_by_sex: "It is {women} in women, and {men} in men."
  prevalence_spread: "From place to place, HIV prevalence runs from {lowest} to {highest}."
  plhiv: "About {count} people live with HIV."
  coverage: "Of all people with HIV, {treated} are on treatment."
  coverage_suppressed: "Of all people with HIV, {treated} are on treatment, and {both} are on treatment and have a suppressed viral load."
  suppression: "Of all people with HIV, {value} have a suppressed viral load."
  suppression_spread: "Of all people with HIV, from {lowest} to {highest} have a suppressed viral load."
  cascade: >-
    Of people with HIV, {aware} know their status. Of those, {treated} are on treatment, and of those
    on treatment, {suppressed} have a suppressed viral load. The target for each step is 95%.

  key_table: "{place}: the main figures, each with its {level} interval."
  country_table: "The latest survey in each country. Each figure has its {level} interval."
  country_table_unknown: "Each survey's main figures. Each figure has its {level} interval."
  every_country: All countries together
  rates_note: "Incidence is among people without HIV, and is by this method: {method}."
  cascade_note: "The three 95s are the share of people with HIV who know their status, the share of those who are on treatment, and the share of those whose viral load is suppressed."
  self_reported_note: "For {surveys}, the first two 95s rest on what people said alone. Some do not disclose their status, so the true shares are higher."
  hidden_mark: "“{mark}”: the figure rests on few people, or would let a figure about a few people be worked out."
  hidden_note: "A figure is hidden if it rests on fewer than {count} people, or would let such a figure be worked out."
  rows_hidden: "Some rows are not shown. They rest on fewer than {count} people or, however large they are, would let a few people’s results be worked out."

  groups: Who is most affected?
  groups_table: "Incidence in the main groups, % a year, with its {level} interval."
  groups_figure: Incidence in the main groups. Each line is the interval, and a hollow mark calls for caution.
  prevalence_figure: HIV prevalence in each group. Each line is the interval.
  care: Diagnosis and treatment
  coverage_table: "Treatment coverage in the latest surveys, among all people with HIV. Each figure has its {level} interval."
  care_figure: Progress towards the 95-95-95 targets. Each line is the interval, and the dashed line is the target.

  trend: Has incidence fallen?
  trend_intro: >-
    A ratio under 1 means a lower incidence in the later survey. Where its interval includes 1, the
    surveys cannot tell which way incidence moved. That is not evidence that it stayed the same.
  trend_figure: Incidence in each survey. Each line is the interval, and a hollow mark calls for caution.
  trend_table: "Incidence in the first and the latest survey, % a year ({method})."
  pooled_trend_table: "Countries together: incidence in the first and the latest surveys, % a year, and the change with its {level} interval ({method})."
  pooled_trend_note: "Both rounds weight each country by its latest population without HIV."
  countries_alone: "One country's surveys often miss a change that several countries together can show."
  between: "{country}, {first} to {last}"

  areas: Where is incidence higher?
  areas_intro: >-
    An area seldom has enough recent infections to be measured alone, so these figures come from a
    model. It evens out real peaks, and the areas should not be ranked by it.
  areas_viraemia: "The model also uses each area's share of people with unsuppressed HIV."
  areas_above: "{place}: incidence is likely above the average in {areas}."
  areas_none_above: "{place}: the survey cannot tell which areas are above the average."
  areas_not_modelled: "{place}: there are too few data to estimate incidence by area."
  areas_table: "{place}: modelled incidence by area, with its {level} interval ({method})."
  areas_figure: "{place}: modelled incidence by area. Each line is the interval."
  maps_figure: >-
    {place}: read the two maps together. Where the right one is grey, the survey cannot tell whether
    the area is above or below the average.

  risk: What goes with a higher risk?
  risk_intro: >-
    A ratio of 2 means twice the incidence of the comparison group, among people who are alike in the
    other factors. Where the interval includes 1, this table cannot tell which group has the higher
    incidence. These are associations, and need not be causes. They can differ from a plain
    comparison of two groups.
  risk_pooled: "The intervals are for these surveys together. A ratio may differ from one country to another."
  risk_table: "{place}: adjusted incidence ratios, with their {level} intervals ({method})."
  surveys_together: "The {count} surveys together"
  per_unit: "per {unit}"
  per_point: "per percentage point"
  per_years: "per {unit} years"

  method: Method and limits
  survey_method: "The figures come from {kind} in which {people} people had an HIV test result."
  surveys_method: "The figures come from {count} {kind} in which {people} people had an HIV test result."
  covers: "People covered ({surveys}): {covers}."
  selected_people: "The figures for {surveys} come from {kind}, and do not describe the general population."
  weighted: "They are weighted to represent the population."
  not_weighted: "No survey weights were used for {surveys}, so those figures describe the people who took part."
  other_method: "For {parts}, the method is different, so those figures need not agree with the main ones."
  pooled_method: Pooled figures use each country's latest survey, and weight it by the country's people in the figure's denominator, which for incidence are those without HIV.
  limits: >-
    Each interval is the range of values that the data fit. It does not allow for people who were away
    or declined, or for wrong answers.
  incidence_limits: >-
    A survey finds few new infections, so intervals for incidence are wide, and small differences
    between groups, places or years may be chance.
  calibration_limits: "Incidence also rests on the calibration of the blood test: how long a new infection tests as recent. That was measured in other people, and may not hold exactly here."
  throughout: "This caution is not repeated beside each figure that it applies to: “{caution}”"
  annex: The technical annex has the methods in full, and the other results.

  axis_incidence: Incidence, % a year
  axis_prevalence: HIV prevalence, %
  axis_share: "%"
  map_incidence: Modelled incidence, % a year
  map_standing: Against the average
  national: Average

  # The tables of the survey report.
  sheet_total: "Total"
  sheet_characteristic: "Characteristic"
  sheet_interval: "{level} CI"
  sheet_lower: "{interval}, lower"
  sheet_upper: "{interval}, upper"
  sheet_notes: "Notes"
  report_title: "Tables for the survey report"
  report_about: "About these tables"
  report_intro: "The layout, the age groups, the characteristics and the marks for small groups are hivinc's, and have not been checked against a published report. CI is a confidence interval. People for whom a characteristic is not known count only in the totals."
  report_left_out: "What is left out, and why"
  report_left_out_line: "{reason} Left out: {what}."
  report_by_age: "{what}, by sex and age. {place}"
  report_by_characteristic: "{what}, by sex and selected characteristics. {place}"
  report_by_place: "{what}, by place. {place}"
  report_errors: "{what}: sampling errors. {place}"
  report_age: "Age"
  report_n_note: "n is the unweighted number of people on whom a figure rests."
  report_households_note: "n is the number of households that are occupied or of unknown status. The latter count in the rate by the share of other dwellings that are occupied."
  report_counts_note: "Any weights are scaled to add up to the number of people in each row's sample. LAg is the limiting-antigen avidity assay, VL viral load, and ARV the test for antiretrovirals."
  report_incidence_note: "Incidence is the chance that a person without HIV acquires it in a year, worked out as in PHIA's programs. An infection is recent by the limiting-antigen avidity assay (LAg) with an unsuppressed viral load (VL) and, for LAg+VL+ARV, no antiretrovirals in the blood."
  report_limits_note: "Confidence limits: {kinds}."
  report_mdri_note: "The mean duration of recent infection (MDRI) is taken to be {days} days. The brief's figure can differ, because it may use another method, MDRI, false-recent rate or range of ages."
  report_few: "The figure rests on {count} to {most} people, and should be read with caution."
  report_too_few: "Not shown, because it rests on fewer than {count} people."
  report_hidden: "Not shown, because with the other figures it would let a few people's results be worked out."
  report_uncounted: "Withheld, because the number of people would single out a few who lack a result."
  report_absent: "Does not apply, or was not estimated."
  report_rows_hidden: "A group of few people may have no row."

labels:
  one_survey:
    household: a household survey
    antenatal: a survey at antenatal clinics
    facility: a survey at health facilities
    key_population: a key-population survey
    other: a survey
  several_surveys:
    household: household surveys
    antenatal: surveys at antenatal clinics
    facility: surveys at health facilities
    key_population: key-population surveys
    other: surveys
  method:
    rita3: RITA3
    rita2: RITA2
    historical: Historical
    naive: Naive
    kassanjee: Kassanjee
    phia: PHIA official
    testing_history: Testing history
  method_in_words:
    rita3: >-
      Incidence comes from a recent infection testing algorithm (RITA3): a blood test that tells
      recent infections from old ones, leaving out people who are diagnosed, treated or virally
      suppressed. It allows for how soon people are diagnosed, and for false results of the test.
    rita2: >-
      Incidence comes from a recent infection testing algorithm (RITA2): a blood test that tells
      recent infections from old ones, leaving out people who are treated or virally suppressed. It
      allows for how soon people start treatment, and for false results of the test.
    historical: >-
      Incidence comes from a blood test that tells recent infections from old ones. The historical
      method takes no account of early diagnosis or of false results.
    naive: >-
      Incidence comes from a blood test that tells recent infections from old ones. The naive method
      takes no account of early diagnosis, and tends to run low.
    kassanjee: >-
      Incidence comes from a blood test that tells recent infections from old ones. Kassanjee's
      method allows for how long an infection tests as recent, and for false results of the test.
      It runs high where false results are commoner than assumed, as when people have stopped treatment.
    phia: >-
      Incidence is worked out as in the reports of the Population-based HIV Impact Assessments (PHIA):
      from a blood test that tells recent infections from old ones, leaving out people who are
      treated or virally suppressed. It is the chance of acquiring HIV in one year.
    testing_history: >-
      Incidence is worked out from testing history: how many people with HIV are undiagnosed, and how
      often people test. It follows a changing epidemic only after some years.
  figure:
    incidence: HIV incidence, % a year
    new_infections: New infections a year
    prevalence: HIV prevalence, %
    suppressed: Viral load suppressed, % of all with HIV
    aware: "First 95: know their status, %"
    treated_of_aware: "Second 95: on treatment, %"
    suppressed_of_treated: "Third 95: viral load suppressed, %"
    plhiv: "People living with HIV"
    treated: "On treatment, % of all with HIV"
    treated_and_suppressed: "On treatment and suppressed, % of all with HIV"
  short_figure:
    incidence: Incidence, % a year
    new_infections: New infections a year
    prevalence: Prevalence, %
    suppressed: Suppressed, % of all with HIV
    aware: First 95, %
    treated_of_aware: Second 95, %
    suppressed_of_treated: Third 95, %
    plhiv: "People with HIV"
    treated: "On treatment, %"
    treated_and_suppressed: "On treatment and suppressed, %"
  step_of_care:
    aware: Know their status
    treated_of_aware: Of those, on treatment
    suppressed_of_treated: Of those, suppressed
  heading:
    survey: Survey
    domain: Group
    before: Earlier
    after: Later
    later_over_earlier: Later ÷ earlier
    yearly: "Change a year, %"
    verdict: Change
    area: Area
    modelled: Incidence, % a year
    new_infections: New infections a year
    standing: Against the average
    factor: Factor
    compared_with: Compared with
    adjusted_ratio: Adjusted ratio
  part: { trend: the trend, areas: the areas, risk: the risk factors }
  finding: { trend: This change, sex_ratio: The gap between the sexes }
  verdict: { fell: Fell, rose: Rose, unsure: Cannot tell, none: Not compared }
  standing: { above: Likely above, unsure: Cannot tell, below: Likely below, none: No figure }
  caution:
    no_cases: No recent infection was found, so only the upper limit is informative.
    few_cases: Few recent infections were found, so this figure should be read with caution.
    few_people: This figure rests on few people, and should be read with caution.
    narrow_interval: The interval may be too narrow.
    test_assumed: The estimate depends on assumptions about the blood test that may not hold here.
    history_model: The estimate does not allow for people's ageing between infection and diagnosis.
    earlier_version: An earlier version of hivinc marked this figure as doubtful.
    incomplete: Some people or surveys could not be included.
    mostly_model: This figure rests more on the model than on the area's own recent infections.
    cases_alone: This figure rests on recent infections alone, without viral loads.
    no_estimate: The data give no estimate.
  variable: { sex: sex, age_group: age, residence: residence, region: region }
  covariate: { age: age, community_viraemia: community viraemia }
  area: { (missing): Area not known }
  domain: { all: Everyone }
  level:
    sex: { female: women, male: men }
    residence: { urban: urban areas, peri_urban: peri-urban areas, rural: rural areas }
  level_pattern:
    age_group: "ages {level}"
    band_under: "under {upper}"
    band_between: "{lower} to under {upper}"
    band_from: "{lower} or more"
  report_chapter:
    response: "Response"
    incidence: "HIV incidence"
    prevalence: "HIV prevalence"
    testing: "HIV testing"
    suppression: "Viral load suppression"
    cascade: "The 95-95-95 targets"
    cd4: "CD4 counts"
    errors: "Appendix: sampling errors"
  report_indicator:
    blood_response: "Blood test response among people interviewed"
    household_response: "Household response"
    interview_response: "Interview response"
    counts: "Numbers behind the incidence estimates"
    count_negative: "HIV-negative"
    count_positive: "HIV-positive"
    incidence_lag_vl: "Annual HIV incidence (LAg+VL)"
    new_infections_lag_vl: "New infections a year (LAg+VL)"
    count_tested_lag_vl: "Tested for recency (LAg+VL)"
    count_recent_lag_vl: "Recent (LAg+VL)"
    incidence_lag_vl_arv: "Annual HIV incidence (LAg+VL+ARV)"
    new_infections_lag_vl_arv: "New infections a year (LAg+VL+ARV)"
    count_tested_lag_vl_arv: "Tested for recency (LAg+VL+ARV)"
    count_recent_lag_vl_arv: "Recent (LAg+VL+ARV)"
    prevalence: "HIV prevalence"
    plhiv: "People living with HIV"
    ever_tested: "Ever tested for HIV"
    tested_12_months: "Tested for HIV in the last 12 months"
    suppressed: "Viral load suppression among people living with HIV"
    cd4_under_200: "CD4 count under 200 cells/µL among people living with HIV"
    cd4_under_350: "CD4 count under 350 cells/µL among people living with HIV"
    conditional: "The 95-95-95 targets, each among those who reached the one before"
    overall: "The 95-95-95 targets among all people living with HIV"
    aware: "Diagnosed, among people living with HIV"
    treated_of_aware: "On treatment, among the diagnosed"
    suppressed_of_treated: "Viral load suppressed, among those on treatment"
    treated: "On treatment, among people living with HIV"
    treated_and_suppressed: "On treatment and suppressed, among people living with HIV"
    conditional_reported: "The 95-95-95 targets, each among those who reached the one before (self-reported)"
    overall_reported: "The 95-95-95 targets among all people living with HIV (self-reported)"
    aware_reported: "Diagnosed, among people living with HIV (self-reported)"
    treated_of_aware_reported: "On treatment, among the diagnosed (self-reported)"
    suppressed_of_treated_reported: "Viral load suppressed, among those on treatment (self-reported)"
    treated_reported: "On treatment, among people living with HIV (self-reported)"
    treated_and_suppressed_reported: "On treatment and suppressed, among people living with HIV (self-reported)"
  report_column:
    estimate: "%"
    count: "Number"
    n: "n"
    se: "Standard error"
    design_effect: "Design effect"
  report_topic:
    residence: "Residence"
    region: "Region"
    marital_status: "Marital status"
    education: "Education"
    wealth: "Wealth quintile"
    pregnancy: "Pregnancy"
  report_weights:
    blood: "Figures use the weights for the blood test."
    interview: "Figures use the weights for the interview."
    none: "Figures are unweighted."
  report_treatment:
    arv: "People with antiretrovirals in their blood count as diagnosed and on treatment, whatever they said."
    viral_load: "People with a suppressed viral load count as diagnosed and on treatment, whatever they said."
    self_report: "Diagnosis and treatment rest on what people said alone."
  report_limits:
    logit: "on the logit scale"
    exact: "exact binomial"
    wald: "the estimate plus or minus a multiple of its standard error"
    beta: "from the beta distribution"
    phia: "as in PHIA's programs"
  report_reason:
    no_recency_test: "The files have no test for recent infection."
    other_assay: "The test for recent infection is not LAg, so PHIA's algorithms do not apply."
    no_viral_load: "The files lack the viral loads."
    no_arv_test: "The files have no test for antiretrovirals."
    cases_in_care: "Over a third of the people whom this algorithm counts as recent are on treatment or virally suppressed. Most of those were infected long ago, so the figures would be far too high."
    no_self_report: "The files have no question on diagnosis."
    no_treatment_question: "The files have no question on treatment."
    no_cd4: "The files have no CD4 counts."
    no_testing_question: "The files have no question on earlier HIV tests."
    no_test_date: "The files do not say when people were last tested."
    relative_weights: "The weights do not add up to the population. The setting “population” gives its size."
    no_untested: "The files do not show who was offered a test but not tested."
    no_roster: "The household file or the household roster is absent, incomplete or unreadable."
    not_in_roster: "The household files lack a variable that selects the people analysed."
    no_column: "No column was found for the characteristic. Name it in the survey's settings, with the line in parentheses."
    nobody: "Nobody is in the denominator."
    hidden: "Every figure rests on few people, or would give a few people's results away."
  names: {} # any name of a country, group, area or level, and what to print for it
