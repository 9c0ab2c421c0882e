# Every table that hivinc writes. schema.py explains the keys of an entry.
# To add a table, write the function that builds it, and give it an entry here. It is then built,
# checked, stored, gathered, documented and put in the workbook, in this order of tables. It is shared only if it says whom its rows rest on.

# Each unit's type, and its name in the workbook's dictionary.
units:
  rate: [number, per person-year]
  share: [number, proportion]
  percent: [number, percent]
  count: [integer, count]
  people: [number, people]
  days: [number, days]
  years: [number, years]
  number: [number, number]
  varies: [number, as the row's quantity]
  text: [text, text]
  remark: [text, text] # which may quote the data, and so is never shared
  file: [text, text] # which may hold a path
  yes_no: [boolean, true or false]
  list: [list, a list]

# The unit and meaning of the columns that a table lists under `common`.
common_columns:
  survey: [text, The survey's name in the configuration.]
  country: [text, The country.]
  method: [text, The estimator.]
  domain: [text, "The subgroup, or `all`."]
  flags: [text, Why the figure is missing or fragile.]
  reference_domain: [text, The domain compared against.]
  survey_count: [count, Surveys compared.]
  se: [rate, Sampling standard error.]
  lower: [rate, Lower confidence limit.]
  upper: [rate, Upper confidence limit.]
  failed_replicates: [count, Replicates that gave no estimate.]
  year: [years, The middle of fieldwork.]
  ages: [text, "The ages that the surveys share, if the figures were worked out again for those."]
  synthetic: [yes_no, Whether the data are simulated.]
  testing_history_pct: [percent, Testing-history incidence.]
  incidence: [rate, "Incidence, not below 0."]
  incidence_untruncated: [rate, "The raw estimate, which can be negative."]
  n: [count, People with an HIV result; in a contrast the smaller side; for an indicator its denominator.]
  step: [text, The step at which this happened.]
  stem: [text, The start of the files' names.]
  scheme: [text, The replicate scheme.]
  replicates: [count, Replicates.]
  mdri_days: [days, The mean duration of recent infection.]
  frr: [share, The false-recent rate.]
  biomarker: [rate, The biomarker estimate.]
  correlation: [number, Correlation of the two estimates.]
  z: [number, The difference between the two estimators over its standard error.]
  p_value: [number, Two-sided p-value of the difference.]
  combined: [rate, The weighted combination.]
  history_source: [text, Whose testing history gave the time to diagnosis.]
  file: [file, The file's name.]
  people: [count, People.]
  prevalence: [share, HIV prevalence.]
  prevalence_se: [share, "Standard error of `prevalence`."]
  se_total: [rate, Standard error with calibration error too.]
  annual_risk: [share, "The chance of infection in a year, 1 - exp(-rate). PHIA reports this."]
  annual_risk_lower: [share, "Lower limit of `annual_risk`."]
  annual_risk_upper: [share, "Upper limit of `annual_risk`."]
  interval: [text, The kind of interval.]
  degrees_of_freedom: [count, The domain's clusters less its strata.]
  model_lower: [rate, "For testing history: the lower limit with model error. By default it is `lower`."]
  model_upper: [rate, "For testing history: the upper limit with model error. By default it is `upper`."]
  sampling_lower: [rate, "For testing history: the lower limit from sampling error alone."]
  sampling_upper: [rate, "For testing history: the upper limit from sampling error alone."]
  n_positive: [count, HIV-positive people.]
  n_recent: [count, People classed as recent.]
  n_unknown: [count, People in the domain without an HIV result.]
  truth: [rate, The true incidence of a simulated survey.]
  sex: [text, Sex.]
  age_from: [years, The first age.]
  age_to: [years, The age at which the range ends; it is not included.]
  n_tested: [count, Positive people with a recency result.]
  recency: [share, The share of positives who are recent.]
  gamma: [share, The yearly relative fall in prevalence at a fixed age.]
  age: [years, Age.]
  cohort: [rate, The synthetic-cohort estimate.]
  combined_se: [rate, "Standard error of `combined`."]
  cohort_weight: [number, The cohort estimate's weight in the combination.]
  published: [varies, The published figure.]
  country_group: [text, The named group of countries; empty for all of them.]
  surveys: [text, The surveys pooled.]
  negatives: [number, The HIV-negative population.]
  new_infections: [people, New infections a year.]
  new_infections_lower: [people, "Lower limit of `new_infections`."]
  new_infections_upper: [people, "Upper limit of `new_infections`."]
  reference_survey: [text, The survey compared against.]
  reference_incidence: [rate, Incidence in what is compared against.]
  difference: [rate, Incidence less the reference's.]
  difference_lower: [rate, "Lower limit of `difference`."]
  difference_upper: [rate, "Upper limit of `difference`."]
  difference_se: [rate, "Standard error of `difference`."]
  ratio: [number, Incidence over the reference's.]
  ratio_lower: [number, "Lower limit of `ratio`."]
  ratio_upper: [number, "Upper limit of `ratio`."]
  indicator: [text, The proportion's name.]
  title: [text, "The variable's display name, if it has one."]
  scope: [text, "The survey, the group of countries, or `pooled` for all the surveys."]
  covariate: [text, Its key in the configuration.]
  reference: [text, The level compared against; empty for a number.]
  code: [text, The warning's code.]
  detail: [remark, Its counts or values.]
  shareable: [text, "What the documents and the export give in place of that remark. It tells of nobody."]
  group: [text, The family of scenarios.]
  scenario: [text, The scenario.]
  subset: [text, "The scenario's name, if its filter leaves people out."]
  kappa: [number, "The untested's incidence as a multiple of the tested's, if the scenario sets it."]
  finding: [text, "What a ratio's interval shows: lower, higher or unclear."]
  calibration: [text, The calibration's name; empty for a method that uses none.]
  mdri_rse: [share, The MDRI's relative standard error.]
  frr_value: [share, The FRR.]
  frr_of: [number, "The number of people behind it, if it is a count."]
  frr_lower: [share, "Its lower 95% limit, if given."]
  frr_upper: [share, "Its upper 95% limit, if given."]
  frr_rse: [share, "Its relative standard error, if given."]
  panel_errors: [text, "The panel's curves behind the MDRI and FRR, with their parts of the error, as JSON."]

# In the name of a column, * stands for a number.
tables:
  status:
    holds: Whether each survey finished.
    sheet: always
    step: tables
    built_by: hivinc.compare.study:status_table
    rests_on: nobody
    keys: [survey]
    common: [survey, step, shareable]
    columns:
      state: [text, "ok, failed (bad input) or unfinished (stopped)."]
      problems: [remark, What went wrong.]

  incidence:
    holds: Incidence for each survey, method and domain.
    sheet: always
    step: estimate
    built_by: hivinc.analysis.incidence:incidence_table
    rests_on: domain
    keys: [survey, method, domain]
    if_absent: {model_lower: .nan, model_upper: .nan, truth: null}
    grouping_columns: true
    completed_by: hivinc.compare.completing:incidence_with_truth
    kept_if_empty: true
    common: [survey, country, method, domain, incidence, lower, upper, incidence_untruncated, se,
      se_total, annual_risk, annual_risk_lower, annual_risk_upper, interval, n, n_positive,
      n_recent, n_unknown, flags, history_source, synthetic, degrees_of_freedom, model_lower,
      model_upper, sampling_lower, sampling_upper, truth]

  contrasts:
    holds: Differences and ratios between rounds, domains and countries.
    sheet: always
    step: tables
    built_by: hivinc.compare.pairs:contrasts_table
    rests_on: contrast
    keys: [kind, survey, method, domain, reference_survey, reference_domain]
    if_absent: {ages: "", lower: .nan, upper: .nan, reference_lower: .nan, reference_upper: .nan}
    needs: [incidence]
    common: [survey, country, method, domain, reference_survey, reference_domain, incidence,
      reference_incidence, difference, difference_lower, difference_upper, difference_se, ratio,
      ratio_lower, ratio_upper, p_value, n, flags, interval, ages]
    columns:
      kind: [text, What is compared.]
      lower: [rate, "Lower limit of `incidence`."]
      upper: [rate, "Upper limit of `incidence`."]
      reference_lower: [rate, "Lower limit of `reference_incidence`."]
      reference_upper: [rate, "Upper limit of `reference_incidence`."]

  indicator_contrasts:
    holds: Prevalence, the cascade and viraemia, compared between rounds.
    sheet: always
    step: tables
    built_by: hivinc.compare.indicators:indicator_contrasts_table
    rests_on: contrast
    keys: [survey, indicator, domain, reference_survey]
    if_absent: {ages: "", treatment_from: ""}
    needs: [indicators]
    common: [survey, country, indicator, domain, reference_survey, ratio_lower, ratio_upper, p_value,
      n, flags, ages]
    columns:
      treatment_from: [text, "What shows treatment in both rounds, if one has a better measure that the other lacks."]
      estimate: [share, The proportion in the later round.]
      reference_estimate: [share, The proportion in the earlier round.]
      difference: [share, The later less the earlier.]
      difference_lower: [share, "Lower limit of `difference`."]
      difference_upper: [share, "Upper limit of `difference`."]
      ratio: [number, The later over the earlier.]

  pooled:
    holds: Incidence and new infections, pooled over all countries and over each named group.
    sheet: always
    step: tables
    built_by: hivinc.compare.pooling:pooled_table
    rests_on: pool
    keys: [country_group, method, domain]
    if_absent: {model_lower: .nan, model_upper: .nan, ages: ""}
    needs: [incidence]
    common: [surveys, survey_count, method, domain, incidence, lower, upper, incidence_untruncated,
      se, n, flags, interval, model_lower, model_upper, negatives, country_group, new_infections,
      new_infections_lower, new_infections_upper, annual_risk, annual_risk_lower, annual_risk_upper,
      n_recent, sampling_lower, sampling_upper, ages]

  pooled_contrasts:
    holds: Differences and ratios between pooled subgroups, and between groups of countries.
    sheet: always
    step: tables
    built_by: hivinc.compare.pooled_contrasts:pooled_contrasts_table
    rests_on: pool
    keys: [country_group, method, domain, reference_country_group, reference_domain]
    if_absent: {ages: ""}
    needs: [incidence]
    common: [country_group, method, domain, reference_domain, incidence, reference_incidence,
      difference, difference_lower, difference_upper, difference_se, ratio, ratio_lower, ratio_upper,
      p_value, n, flags, interval, ages]
    columns:
      kind: [text, "What is compared: domains or country_groups."]
      reference_country_group: [text, The group of countries compared against.]

  pooled_trend:
    holds: The change in incidence from earliest to latest rounds, over all countries and each named group.
    sheet: always
    step: tables
    built_by: hivinc.compare.pooled_trend:pooled_trend_table
    rests_on: listed
    keys: [country_group, method, domain, kind, left_out]
    needs: [incidence]
    common: [country_group, method, domain, surveys, difference, difference_lower, difference_upper,
      p_value, n, flags, ages]
    columns:
      kind: [text, "population (the countries' people together) or typical (the mean country)."]
      left_out: [text, "The one country omitted, to show its influence; empty for none."]
      countries: [text, The countries pooled.]
      country_count: [count, Their number.]
      not_included: [text, "Countries that could not be used, as with only one round."]
      ratio: [number, Later incidence over earlier.]
      lower: [number, "Lower limit of `ratio`."]
      upper: [number, "Upper limit of `ratio`."]
      years: [years, The mean time between the rounds.]
      change_per_year: [share, The relative change in a year; negative for a fall.]
      change_lower: [share, "Lower limit of `change_per_year`."]
      change_upper: [share, "Upper limit of `change_per_year`."]
      incidence: [rate, Pooled incidence in the later rounds.]
      reference_incidence: [rate, "That in the earlier rounds, with the same weights."]
      q: [number, "Cochran's Q of the countries' yearly changes."]
      degrees_of_freedom: [count, The countries less 1.]
      heterogeneity_p: [number, The chance of so large a Q if all change alike.]
      tau: [number, The standard deviation between countries of the yearly change in log incidence.]
      i_squared: [share, The share of Q that chance does not explain.]

  pooled_indicators:
    holds: Prevalence, the cascade, viraemia and people living with HIV, pooled over all countries and over each named group.
    sheet: always
    step: tables
    built_by: hivinc.compare.pooled_indicators:pooled_indicators_table
    rests_on: listed
    keys: [country_group, domain, indicator]
    needs: [indicator_replicates]
    common: [country_group, domain, indicator, n, surveys, survey_count, flags, ages]
    columns:
      estimate: [varies, "The proportion, or for plhiv the number of people."]
      se: [varies, Standard error.]
      lower: [varies, Lower confidence limit.]
      upper: [varies, Upper confidence limit.]
      denominator: [people, The people in the population of whom it is a share.]
      treatment_from: [text, "What shows treatment in all the surveys, if some have a better measure that others lack."]

  pooled_sensitivity:
    holds: Pooled incidence, the ratio of women to men and the trend, in the main analysis and under each scenario.
    sheet: always
    step: tables
    built_by: hivinc.compare.pooled_scenarios:pooled_sensitivity_table
    rests_on: finding
    keys: [country_group, method, quantity, scenario]
    needs: [incidence, scenario_replicates]
    common: [country_group, method, scenario, group, subset, kappa, finding, surveys, n, flags, ages]
    columns:
      quantity: [text, "incidence, sex_ratio (women over men) or trend (later over earlier)."]
      estimate: [varies, The rate or the ratio.]
      lower: [varies, Lower confidence limit.]
      upper: [varies, Upper confidence limit.]
      survives: [yes_no, "Whether `finding` is that of the scenario `main`."]

  tipping_points:
    holds: How many times the tested's incidence the untested would need to have, for a finding to vanish.
    step: tables
    built_by: hivinc.compare.pooled_scenarios:tipping_points_table
    rests_on: finding
    keys: [country_group, method, quantity, acts_on]
    needs: [incidence, scenario_replicates]
    common: [country_group, method, finding, surveys, n, flags, ages]
    columns:
      quantity: [text, sex_ratio or trend.]
      acts_on: [text, "Whose untested differ: one_side (men, or the later rounds) or both_sides."]
      kappa_estimate: [number, The multiple at which the ratio is 1; empty if none from 0 to 20.]
      kappa_limit: [number, "That at which its interval reaches 1; empty if none, or if it holds 1 already."]

  heterogeneity:
    holds: Tests of whether incidence, or a rate ratio, differs between groups of countries or surveys.
    step: tables
    built_by: hivinc.compare.ratios:heterogeneity_table
    rests_on: every_survey
    keys: [quantity, between, method, domain, covariate, level]
    common: [method, domain, covariate, flags]
    columns:
      quantity: [text, "incidence, sex_ratio (women over men) or rate_ratio."]
      between: [text, country_groups or surveys.]
      level: [text, The covariate's level.]
      q: [number, Cochran's Q.]
      degrees_of_freedom: [count, The groups that were tested less 1.]
      p_value: [number, The chance of so large a Q if the true values are equal.]
      n: [count, "People in the smallest group; for a rate ratio, in the level."]

  areas:
    holds: Modelled incidence by area, beside each area's direct estimates.
    sheet: always
    step: areas
    built_by: hivinc.analysis.areas.tables:areas_table
    rests_on: area
    keys: [survey, area]
    if_absent: {truth: .nan}
    columns:
      survey: [text, The survey's name in the configuration.]
      country: [text, The country.]
      method: [text, The estimator.]
      variable: [text, The variable whose levels are the areas.]
      title: [text, "Its display name, if it has one."]
      area: [text, "The level, or `(missing)` for people who have none."]
      label: [text, The area's name.]
      incidence: [rate, Modelled incidence.]
      lower: [rate, Its lower limit.]
      upper: [rate, Its upper limit.]
      new_infections: [people, Modelled new infections a year; empty if the weights are only relative.]
      new_infections_lower: [people, "Lower limit of `new_infections`."]
      new_infections_upper: [people, "Upper limit of `new_infections`."]
      share: [share, The area's modelled share of the nation's new infections.]
      share_lower: [share, "Lower limit of `share`."]
      share_upper: [share, "Upper limit of `share`."]
      p_above_national: [share, The modelled chance that its incidence is above the nation's.]
      own_weight: [share, The weight that its own recent cases have in the modelled figure.]
      national_incidence: [rate, The nation's incidence.]
      flags: [text, Why the modelled figure is missing or fragile.]
      direct_incidence: [rate, Incidence from the area's own people alone.]
      direct_lower: [rate, "Lower limit of `direct_incidence`."]
      direct_upper: [rate, "Upper limit of `direct_incidence`."]
      direct_flags: [text, Why that figure is missing or fragile.]
      n: [count, People with an HIV result.]
      n_recent: [count, People classed as recent.]
      negatives: [people, The HIV-negative population.]
      prevalence: [share, HIV prevalence.]
      prevalence_lower: [share, "Lower limit of `prevalence`."]
      prevalence_upper: [share, "Upper limit of `prevalence`."]
      viraemia: [share, The share of everybody who has HIV and is not suppressed.]
      viraemia_lower: [share, "Lower limit of `viraemia`."]
      viraemia_upper: [share, "Upper limit of `viraemia`."]
      unsuppressed: [people, The number of people who have HIV and are not suppressed.]
      truth: [rate, The true incidence of a simulated survey.]

  area_shapes:
    holds: The boundaries that the maps draw, thinned, with the area that each shape was matched to.
    step: areas
    built_by: hivinc.analysis.areas.tables:shapes_table
    rests_on: total
    keys: [survey, ring, corner]
    common: [survey, country]
    columns:
      area: [text, The area; empty for a shape that matches none.]
      shape: [count, The shape's place among the file's polygons.]
      ring: [count, The number of one closed line.]
      is_hole: [yes_no, Whether that line bounds a hole in the shape.]
      corner: [count, The corner's place on the line.]
      east: [number, "Its longitude, or the file's own first coordinate."]
      north: [number, "Its latitude, or the file's own second coordinate."]

  rate_ratios:
    holds: Crude and adjusted incidence-rate ratios, for each survey and pooled.
    sheet: always
    step: risk_factors
    built_by: hivinc.analysis.risk.tables:ratios_table
    rests_on: ratio
    keys: [scope, covariate, level]
    if_absent: {ages: "", truth: .nan}
    completed_by: hivinc.compare.ratios:ratios_with_pooled
    common: [scope, survey, country, surveys, method, covariate, title, reference, flags, ages]
    columns:
      level: [text, "The covariate's level, or such as `per 10` for a number."]
      label: [text, "The level's display name, if it has one."]
      is_reference: [yes_no, "Whether it is the reference level, whose ratio is 1."]
      ratio: [number, "Incidence over the reference level's, adjusted for the other covariates."]
      lower: [number, "Lower limit of `ratio`."]
      upper: [number, "Upper limit of `ratio`."]
      log_se: [number, "Sampling standard error of the logarithm of `ratio`."]
      crude_ratio: [number, "The same ratio among the same people, without the other covariates."]
      crude_lower: [number, "Lower limit of `crude_ratio`."]
      crude_upper: [number, "Upper limit of `crude_ratio`."]
      n: [count, People of this level in the model.]
      n_recent: [count, Recent cases among them.]
      n_missing: [count, People left out of the model for a missing covariate.]
      n_recent_missing: [count, Recent cases among those.]
      note: [remark, Why there is no adjusted fit.]
      truth: [number, The true adjusted ratio of simulated surveys.]

  attributable_fractions:
    holds: The share of new infections that goes with each covariate.
    sheet: always
    step: risk_factors
    built_by: hivinc.analysis.risk.tables:fractions_table
    rests_on: ratio
    keys: [scope, covariate]
    completed_by: hivinc.compare.ratios:fractions_with_pooled
    common: [scope, survey, country, surveys, method, covariate, reference, flags, ages]
    columns:
      fraction: [share, "The fall in new infections if everybody had the reference level's incidence."]
      lower: [share, "Lower limit of `fraction`."]
      upper: [share, "Upper limit of `fraction`."]
      n: [count, People in the model.]

  standardised:
    holds: Incidence standardised by sex and age.
    sheet: always
    step: tables
    built_by: hivinc.compare.standardising:standardised_table
    rests_on: domain
    keys: [survey, method, domain]
    if_absent: {model_lower: .nan, model_upper: .nan}
    needs: [incidence]
    common: [survey, country, method, domain, incidence, lower, upper, incidence_untruncated, se, n,
      flags, interval, model_lower, model_upper, sampling_lower, sampling_upper]

  components:
    holds: The parts of each estimate.
    step: estimate
    built_by: hivinc.analysis.components:components_table
    rests_on: component
    keys: [survey, method, domain, component]
    flags_from: incidence
    common: [survey, country, method, domain, failed_replicates, flags]
    columns:
      component: [text, The quantity. Names give the unit; shares and FRRs are proportions; rates and new infections are per year.]
      estimate: [varies, The estimate.]
      se: [varies, Sampling standard error.]
      lower: [varies, "Lower limit; for incidence, new infections and prevalence, as in their own tables."]
      upper: [varies, Upper limit.]

  precision:
    holds: Each estimate's variance by source, and the date that it refers to.
    step: estimate
    built_by: hivinc.analysis.derived:precision_table
    rests_on: domain
    keys: [survey, method, domain]
    flags_from: incidence
    common: [survey, country, method, domain, flags]
    columns:
      survey_share: [share, Sampling's share of the variance.]
      mdri_share: [share, The MDRI's share of the variance.]
      frr_share: [share, The FRR's share of the variance.]
      se_floor: [rate, The standard error that no sample size removes.]
      effective_cases: [number, "Recent cases, allowing for the design."]
      lag_years: [years, How long before the survey the estimate is centred.]
      refers_to_year: [years, The date on which it is centred.]

  sensitivity:
    holds: Incidence under each scenario.
    step: sensitivity
    built_by: hivinc.analysis.sensitivity:sensitivity_table
    rests_on: scenario
    if_absent: {lower: .nan, upper: .nan, subset: "", kappa: .nan}
    keys: [survey, method, domain, scenario]
    flags_from: incidence
    common: [survey, country, method, domain, incidence, incidence_untruncated, flags,
      history_source, group, scenario, lower, upper, subset, kappa]
    columns:
      base: [rate, The raw estimate under the study's own settings.]
      change: [rate, The scenario's raw estimate less the base.]
      change_se: [rate, "Standard error of `change`."]
      relative_change: [share, "That change over the base, where the base is above 0."]
      relative_change_se: [share, "Standard error of `relative_change`."]
      note: [remark, "Why the scenario could not be run, or which of its settings has no effect."]

  agreement:
    holds: Biomarker methods against testing history.
    step: estimate
    built_by: hivinc.analysis.derived:agreement_table
    rests_on: domain
    keys: [survey, method, domain]
    if_absent: {combined: .nan, lower: .nan, upper: .nan, biomarker_weight: .nan, model_error: .nan}
    flags_from: incidence
    common: [survey, country, method, domain, biomarker, correlation, z, p_value, flags, combined,
      lower, upper]
    columns:
      testing_history: [rate, The testing-history estimate.]
      biomarker_weight: [number, The biomarker estimate's weight in the combination.]
      model_error: [share, Testing history's assumed relative model error.]

  indicators:
    holds: Prevalence, the 95-95-95 cascade, viraemia and people living with HIV.
    sheet: always
    step: estimate
    built_by: hivinc.analysis.indicators:indicators_table
    rests_on: domain
    keys: [survey, domain, indicator]
    common: [survey, country, domain, indicator, n, interval, degrees_of_freedom, flags]
    columns:
      estimate: [varies, "The proportion, or for plhiv the number of people."]
      se: [varies, Standard error.]
      lower: [varies, Lower confidence limit.]
      upper: [varies, Upper confidence limit.]

  key_figures:
    holds: "The brief's main figures for everybody, women and men, whatever `by` lists."
    step: estimate
    built_by: hivinc.analysis.derived:key_figures_table
    rests_on: domain
    keys: [survey, method, domain, indicator]
    common: [survey, country, domain, n, n_recent, flags]
    columns:
      method: [text, The estimator; empty for a proportion.]
      indicator: [text, "incidence (for phia, the annual risk), new_infections, plhiv, or a proportion's name."]
      estimate: [varies, "The rate, the number of people, or the proportion."]
      lower: [varies, Lower confidence limit.]
      upper: [varies, Upper confidence limit.]

  epp:
    holds: Prevalence and incidence with their errors and correlation, in each domain.
    step: estimate
    built_by: hivinc.analysis.epp:epp_table
    rests_on: domain
    keys: [survey, method, domain]
    flags_from: incidence
    common: [survey, country, method, domain, year, prevalence, prevalence_se, incidence,
      correlation, flags]
    columns:
      incidence_se: [rate, "Standard error of incidence, with calibration error; empty without a recent case."]

  epp_input:
    holds: What to type into Spectrum's EPP, for ages 15-49 and in percent.
    sheet: always
    step: estimate
    built_by: hivinc.analysis.epp:epp_input_table
    rests_on: adults
    keys: [survey, method, domain]
    common: [survey, country, method, domain, n, flags]
    columns:
      area: [text, "The area's name, or the country's."]
      year: [years, The whole year in which the middle of fieldwork falls; empty if it is unknown.]
      prevalence_pct: [percent, HIV prevalence at ages 15-49.]
      prevalence_se_pct: [percent, "Standard error of `prevalence_pct`."]
      incidence_pct: [percent, Incidence a year at ages 15-49. It is not from a cohort.]
      incidence_se_pct: [percent, "Standard error of `incidence_pct`, with calibration error."]
      correlation: [number, Correlation of the estimates of prevalence and incidence.]
      art_coverage_pct: [percent, "Positives at ages 15-49 who have ARVs or report treatment."]
      art_coverage_se_pct: [percent, "Standard error of `art_coverage_pct`."]
      note: [text, Why a figure is left out.]

  phia_steps:
    holds: PHIA's published method, and the steps from it to the main estimate.
    step: estimate
    built_by: hivinc.analysis.phia_steps:phia_steps_table
    rests_on: adults
    keys: [survey, domain, step]
    common: [survey, country, domain, n, annual_risk, annual_risk_lower, annual_risk_upper, flags]
    columns:
      ages: [text, "15-49, as in PHIA's reports, unless the survey does not cover those."]
      step: [text, "phia, or the correction that is added to those before it."]
      incidence: [rate, Incidence after that step.]

  report_tables:
    holds: The figures of a survey report's HIV chapters, by sex and by age or characteristic.
    step: report_tables
    built_by: hivinc.analysis.report_tables.tables:report_table
    rests_on: report
    keys: [survey, indicator, ages, sex, characteristic, level]
    common: [survey, country]
    columns:
      indicator: [text, What is estimated.]
      ages: [text, "The ages, or `all` in a survey without them."]
      band: [text, "The kind of age band: five_year, broad, under_50 or adults."]
      sex: [text, "male, female or both."]
      characteristic: [text, The variable that is tabulated by; empty for everybody.]
      topic: [text, "What it is about, if it is one of the usual characteristics."]
      title: [text, "Its display name, if it has one."]
      level: [text, Its level.]
      label: [text, "The level's display name, if it has one."]
      estimate: [varies, "A proportion; for incidence the annual risk; or a number of people."]
      se: [varies, Sampling standard error.]
      lower: [varies, Lower confidence limit.]
      upper: [varies, Upper confidence limit.]
      n: [count, "The unweighted denominator; for plhiv, the positives; for household_response, households."]
      n_recent: [count, People classed as recent.]
      design_effect: [number, "The variance over that of a simple random sample; for incidence, that of the share recent, at least 1."]
      interval: [text, The kind of interval.]
      weights: [text, "blood, interview or none."]
      flags: [text, Why the figure is missing or fragile.]

  report_omissions:
    holds: What a survey's report leaves out because the files cannot support it, and why.
    step: report_tables
    built_by: hivinc.analysis.report_tables.tables:omissions_table
    rests_on: nobody
    keys: [survey, indicator, characteristic]
    common: [survey, country]
    columns:
      indicator: [text, The indicator that is left out.]
      characteristic: [text, Or the usual characteristic.]
      reason: [text, "What the survey lacks, as a code."]

  response:
    holds: People interviewed and tested, by sex and age, and what the tested and the untested say of their status.
    step: estimate
    built_by: hivinc.analysis.response:response_table
    rests_on: total
    keys: [survey, sex, age_group]
    common: [survey, country]
    columns:
      sex: [text, "Sex, or `all`."]
      age_group: [text, "The ages, or `all`."]
      n: [count, People interviewed.]
      tested: [count, Those of them whose HIV result is analysed.]
      share_tested: [share, Their share.]
      weighted_share_tested: [share, "Their share by the interview weight, if there is one."]
      positive_if_tested: [share, "Of all the tested, the share who report having HIV."]
      positive_if_untested: [share, The same of the untested.]
      difference: [share, The untested's share less the tested's.]
      difference_lower: [share, "Lower limit of `difference`."]
      difference_upper: [share, "Upper limit of `difference`."]

  flow:
    holds: Who was left out, and why.
    step: estimate
    built_by: hivinc.analysis.quality:flow_table
    rests_on: total
    keys: [survey, step]
    common: [survey, country, step]
    columns:
      left_out: [count, People left out at this step.]
      remaining: [count, People who remain.]

  cascade:
    holds: People in each recency class.
    step: classify
    built_by: hivinc.analysis.quality:cascade_table
    rests_on: positives
    keys: [survey, algorithm, reason]
    common: [survey, country, people]
    columns:
      algorithm: [text, The classification.]
      reason: [text, The class.]

  quality:
    holds: Missing values, kinds of test date, weights, and what hivinc worked out from the data.
    step: estimate
    built_by: hivinc.analysis.quality:quality_table
    rests_on: total
    keys: [survey, section, item]
    common: [survey, country, people]
    columns:
      section: [text, The topic.]
      item: [text, What is measured.]
      value: [varies, "A proportion of people, a weight, or a design effect."]

  warnings:
    holds: Warnings about whole surveys, or without a `survey` about the study.
    sheet: always
    step: estimate
    built_by: hivinc.analysis.notices:warnings_table
    rests_on: total
    keys: [survey, code, detail]
    completed_by: hivinc.compare.completing:all_warnings
    common: [survey, country, code, detail, shareable]

  variables:
    holds: Each variable's column and its codes or range.
    step: estimate
    built_by: hivinc.analysis.describe:variables_table
    rests_on: total
    keys: [survey, variable]
    if_absent: {earlier_survey: null, earlier_column: null, earlier_values: null}
    completed_by: hivinc.compare.completing:variables_by_round
    common: [survey, country, file]
    columns:
      variable: [text, What the column is read as.]
      column: [text, The column's name; empty if the files have none.]
      values: [text, "Each meaning with its codes and their counts, or the range."]
      known: [count, People for whom it is known.]
      missing: [count, People for whom it is not.]
      missing_codes: [text, "What those people have in the column, with counts."]
      typical: [varies, "The median, or the share who have the first meaning."]
      earlier_survey: [text, The country's round before this one.]
      earlier_column: [text, The column in that round.]
      earlier_values: [text, The values in that round.]
      earlier_known: [count, People for whom it was known in that round.]
      earlier_missing: [count, People for whom it was not.]

  published_check:
    holds: A survey's published figures beside those recomputed from its files.
    step: estimate
    built_by: hivinc.analysis.published_check:published_check_table
    rests_on: published
    keys: [survey, indicator, ages, sex, source]
    common: [survey, country, sex, published]
    columns:
      indicator: [text, What was published.]
      ages: [text, The figure's ages.]
      estimate: [varies, "The figure from these files, in percent or as a count."]
      agrees: [yes_no, "Whether the two are within one unit of the last printed digit; for counts, equal."]
      source: [text, Where the figure was published.]
      printed: [text, The published figure as it was printed.]
      n: [count, "People with an HIV result at those ages; for one of Naomi's figures, its denominator."]
      note: [remark, "Why the figure could not be computed, or how its count differs."]

  crosscheck:
    holds: Prevalence recomputed by samplics.
    step: crosscheck
    built_by: hivinc.analysis.crosscheck:crosscheck_table
    rests_on: total
    keys: [survey]
    common: [survey, country, prevalence, flags]
    columns:
      se: [share, Our standard error of prevalence.]
      samplics_prevalence: [share, Prevalence by samplics.]
      samplics_se: [share, Its standard error by samplics.]
      samplics_method: [text, How samplics computed it.]
      se_tolerance: [share, The relative gap allowed between the standard errors.]
      linearised_se: [share, The standard error by samplics from the strata and clusters alone.]
      linearised_tolerance: [share, The relative gap allowed from that one.]

  curves:
    holds: The chances of testing recent and of being screened in, by day.
    step: diagnosis
    built_by: hivinc.analysis.describe:curves_table
    rests_on: total
    keys: [survey, method, history_source, day]
    common: [survey, country, method, history_source]
    columns:
      chosen: [yes_no, Whether this source of history is the one used.]
      day: [days, Days since infection.]
      assay_recent: [share, The chance of testing recent.]
      screened_in: [share, The chance of still being screened in.]
      both: [share, Their product.]

  calibration_bins:
    holds: "The specimens behind a calibration of your own, in bands of time since infection."
    step: estimate
    built_by: hivinc.analysis.describe:calibration_bins_table
    rests_on: total
    keys: [survey, day]
    common: [survey, country]
    columns:
      day: [days, The band's mean days since infection.]
      specimens: [count, Its specimens.]
      recent: [share, The share of them that tested recent.]

  surveys:
    holds: Each survey's design and calibration.
    sheet: always
    step: estimate
    built_by: hivinc.analysis.describe:survey_facts
    rests_on: total
    keys: [survey]
    # These columns came with 0.3.0.
    if_absent: {phia_calibrated: "phia; historical", diagnosed_screened_out: false,
      country_known: true, covered_ages: "", treatment_from: "", kind: other, covers: ""}
    common: [survey, country, year, synthetic, stem, scheme, replicates, mdri_days, frr]
    columns:
      format: [text, The layout of the files.]
      ages: [text, The youngest and oldest ages analysed.]
      filter: [text, The row filter.]
      people_per_weight: [number, People for each unit of weight; empty if the weights are only relative.]
      replicate_origin: [text, "Whether they were supplied, built, or rebuilt in place of faulty ones."]
      centre: [text, What their spread is measured around.]
      conventions: [text, corrected or published.]
      level: [share, The confidence level.]
      recency_from: [text, What the assay result was taken from.]
      calibration: [text, The calibration's name.]
      calibrated_test: [text, "The test to which it belongs. This and the MDRI and FRR are those of `assay`, which phia does not use."]
      mdri_rse: [share, Its relative standard error.]
      frr_se: [share, "Standard error of `frr`."]
      frr_lower: [share, "Lower limit of `frr`."]
      frr_upper: [share, "Upper limit of `frr`."]
      cutoff_days: [days, The cut-off time.]
      phia_mdri_days: [days, PHIA's own MDRI.]
      phia_mdri_rse: [share, Its relative standard error.]
      phia_calibrated: [text, The methods that take that MDRI in this survey.]
      diagnosed_screened_out: [yes_no, Whether kassanjee or rita2 had to screen out the diagnosed too.]
      country_known: [yes_no, Whether the country was stated or known from the files. Only such surveys are pooled.]
      kind: [text, "The kind of survey: household, antenatal, facility, key_population or other."]
      covers: [text, "Whom it covers, in the study's own words."]
      covered_ages: [text, "The ages analysed, less any stray years at either end. Surveys are compared at those that they share."]
      treatment_from: [text, "What shows treatment in the cascade: arv, viral_load or self_report."]

  domains:
    holds: The level of each grouping variable in each subgroup.
    step: estimate
    built_by: hivinc.analysis.describe:domains_table
    rests_on: total
    keys: [survey, domain, variable]
    common: [survey, country, domain, title]
    columns:
      variable: [text, The grouping variable.]
      level: [text, Its level.]
      label: [text, "The level's display name, if it has one."]
      is_reference: [yes_no, Whether it is the variable's reference level.]
      comparable: [yes_no, Whether the variable's levels are taken to mean the same in other surveys.]

  levels:
    holds: The people in the files at each level of the grouping variables, and with each code. It is never shared.
    step: estimate
    built_by: hivinc.analysis.describe:levels_table
    keys: [survey, variable, level]
    common: [survey, country, people]
    columns:
      variable: [text, The variable.]
      level: [text, "Its level, or a code in the file."]
      label: [text, "The level's display name, if it has one."]

  disclosure:
    holds: The audit's verdict on each set of people that a figure rests on. It is never shared.
    step: tables
    built_by: hivinc.compare.audit.verdicts:disclosure_table
    keys: [survey, kind, label, ages, among]
    common: [survey]
    columns:
      kind: [text, "What the set is: a domain, the adults of one, an area, a covariate's level, and so on."]
      label: [text, "Which domain, area, level or sex."]
      ages: [text, "Its ages, if they are not the survey's own."]
      among: [text, "The denominator, such as tested or positives."]
      n: [count, The set's people in that denominator.]
      verdict: [text, "shown; uncounted, if it is shown without its n; small; shield, if it would give a few people away; or indirect, if it is small but may follow from other figures."]
      advice: [remark, How to have a hidden headline figure shown.]

  inputs:
    holds: The files read, with checksums.
    step: estimate
    built_by: hivinc.analysis.describe:inputs_table
    rests_on: total
    keys: [survey, file]
    if_absent: {joined: false}
    common: [survey, country, file]
    columns:
      sha256: [text, Its checksum.]
      joined: [yes_no, "Whether it is a table of the user's own, joined under `groups`."]

  age_curves:
    holds: Incidence by quarter year of age.
    step: age_curves
    built_by: hivinc.analysis.age.tables:curves_table
    rests_on: age_fit
    keys: [survey, sex, age]
    common: [survey, country, sex, age, prevalence, recency, gamma, biomarker, cohort, combined,
      combined_se, cohort_weight, z, p_value, flags]
    columns:
      excess_mortality: [rate, The excess death rate with HIV.]
      biomarker_se: [rate, "Standard error of `biomarker`."]
      biomarker_lower: [rate, "Lower limit of `biomarker`."]
      biomarker_upper: [rate, "Upper limit of `biomarker`."]
      cohort_se: [rate, "Standard error of `cohort`."]
      cohort_lower: [rate, "Lower limit of `cohort`."]
      cohort_upper: [rate, "Upper limit of `cohort`."]
      combined_lower: [rate, "Lower limit of `combined`."]
      combined_upper: [rate, "Upper limit of `combined`."]

  age_bins:
    holds: Those curves averaged over age bins.
    sheet: always
    step: age_curves
    built_by: hivinc.analysis.age.tables:bins_table
    rests_on: age_fit
    keys: [survey, sex, estimator, weighting, age_from, age_to]
    common: [survey, country, sex, age_from, age_to, incidence, lower, upper, incidence_untruncated,
      interval, n, flags]
    columns:
      estimator: [text, "biomarker, cohort or combined."]
      weighting: [text, Whose ages weight the average.]
      se: [rate, "Standard error, with calibration error unless the conventions are published."]

  age_conventional:
    holds: The conventional estimate in wide age bands.
    sheet: always
    step: age_curves
    built_by: hivinc.analysis.age.tables:conventional_table
    rests_on: age_band
    keys: [survey, sex, age_from, age_to]
    common: [survey, country, sex, age_from, age_to, n, n_positive, n_tested, n_recent, prevalence,
      prevalence_se, recency, incidence, lower, upper, incidence_untruncated, interval, flags]
    columns:
      recency_se: [share, "Standard error of `recency`."]
      covariance: [number, Covariance of prevalence and recency.]
      se: [rate, Standard error with calibration error.]

  age_sensitivity:
    holds: The age curves under other FRRs and trends.
    step: age_curves
    built_by: hivinc.analysis.age.tables:sensitivity_table
    rests_on: age_fit
    keys: [survey, sex, analysis, frr, frr_rse, gamma, age]
    common: [survey, country, sex, frr, gamma, age, biomarker, cohort, combined, combined_se,
      cohort_weight]
    columns:
      analysis: [text, What is varied.]
      frr_rse: [share, The FRR's relative standard error.]

  age_fits:
    holds: The coefficients and counts behind the age curves.
    step: age_curves
    built_by: hivinc.analysis.age.tables:fits_table
    rests_on: age_fit
    keys: [survey, sex]
    if_absent: {recorded_ages: exact, forms: polynomial}
    common: [survey, country, sex, n, n_positive, n_tested, n_recent, mdri_days, frr, scheme,
      replicates, failed_replicates]
    columns:
      prevalence_b*: [number, Coefficient of that power of age in the logit of prevalence. Empty unless `forms` is polynomial.]
      recency_c*: [number, Coefficient of that power of log age in the log(-log) of recency. Empty unless `forms` is polynomial.]
      recorded_ages: [text, "What the survey's ages were taken for: completed, rounded or exact. Coefficients are for exact age."]
      forms: [text, "The curves' shapes: log_age, or the paper's polynomial."]
      prevalence_degree: [count, The degree of the polynomial for prevalence.]
      recency_degree: [count, The degree of the polynomial for recency.]
      age_origin: [years, "With log_age forms, what is taken from age before its logarithm, for prevalence."]
      log_hazard_b*: [number, "With log_age forms, coefficient of that power of log(age - age_origin) in log(-log(1 - prevalence))."]
      log_recent_c*: [number, "With log_age forms, coefficient of that power of log age in the log of recent people for each negative one."]
      replicates_without_recent: [count, Replicates with no recent case.]
      mismatch: [remark, "How the recency test differs from the one calibrated, if it does."]

  concordance:
    holds: Agreement between methods across surveys.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.agreement:concordance_table
    rests_on: every_survey
    keys: [method, reference_method, domain]
    needs: [incidence]
    common: [method, domain, survey_count]
    columns:
      reference_method: [text, The method compared against.]
      concordance: [number, Lin's concordance.]
      correlation: [number, Pearson's correlation of the two methods across surveys.]
      intercept_pct: [percent, Intercept of the median regression on the reference method.]
      slope: [number, Its slope.]

  concordance_band:
    holds: The confidence band of the median regression, where there are eight surveys or more.
    step: tables
    built_by: hivinc.compare.papers.agreement:concordance_band_table
    rests_on: every_survey
    keys: [method, reference_method, domain, reference_pct]
    needs: [incidence]
    common: [method, domain]
    columns:
      reference_method: [text, The method compared against.]
      reference_pct: [percent, An incidence by that method.]
      lower_pct: [percent, Lower confidence limit of the regression line there.]
      upper_pct: [percent, Its upper limit.]

  subgroup_differences:
    holds: Surveys in which two groups' intervals do not overlap.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.agreement:subgroup_differences_table
    rests_on: every_survey
    keys: [method, domain, reference_domain]
    needs: [incidence]
    common: [method, domain, reference_domain, survey_count]
    columns:
      higher_in: [count, Surveys where the domain's interval lies wholly above the reference's.]
      lower_in: [count, Surveys where it lies wholly below.]

  fellows_table1:
    holds: The layout of Table 1 of Fellows 2022.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.tables:fellows_table1
    rests_on: total
    keys: [survey]
    needs: [incidence]
    common: [survey, country, year, synthetic]
    columns:
      context_mdri_days: [days, The MDRI after screening.]
      context_mdri_days_se: [days, "Standard error of `context_mdri_days`."]
      reference_mdri_days: [days, The MDRI without screening.]
      mdri_change_pct: [percent, The change between them.]
      residual_frr_pct: [percent, The FRR after screening.]
      residual_frr_pct_se: [percent, "Standard error of `residual_frr_pct`."]
      reference_frr_pct: [percent, The FRR without screening.]
      frr_change_pct: [percent, The change between them.]

  fellows_table2:
    holds: The layout of Table 2 of Fellows 2022.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.tables:fellows_table2
    rests_on: total
    keys: [survey]
    needs: [incidence]
    common: [survey, country, year, synthetic, flags]
    columns:
      rita3_pct: [percent, RITA3 incidence.]
      rita3_pct_se: [percent, "Standard error of `rita3_pct`."]
      historical_pct: [percent, Historical incidence.]
      historical_pct_se: [percent, "Standard error of `historical_pct`."]
      naive_pct: [percent, Naive incidence.]
      naive_pct_se: [percent, "Standard error of `naive_pct`."]

  fellows_table3:
    holds: The layout of Table 3 of Fellows 2022.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.tables:fellows_table3
    rests_on: total
    keys: [survey]
    needs: [incidence, sensitivity]
    common: [survey, country, year, synthetic]
    columns:
      minus_*_pct: [percent, Change in incidence when the chance of being screened out is that many percent lower.]
      plus_*_pct: [percent, Change in incidence when it is that many percent higher.]

  gurley_table1:
    holds: The layout of Table 1 of Gurley 2023.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.tables:gurley_table1
    rests_on: positives
    keys: [survey]
    needs: [incidence]
    common: [survey, country, year, synthetic, n, testing_history_pct, flags]
    columns:
      testing_history_lower_pct: [percent, "Lower limit of `testing_history_pct`."]
      testing_history_upper_pct: [percent, "Upper limit of `testing_history_pct`."]
      testing_history_interval_ratio: [number, The upper limit over the lower.]
      phia_pct: [percent, PHIA's official annual risk.]
      phia_lower_pct: [percent, "Lower limit of `phia_pct`."]
      phia_upper_pct: [percent, "Upper limit of `phia_pct`."]
      phia_interval_ratio: [number, The upper limit over the lower.]
      difference_pct: [percent, PHIA's figure relative to testing history's.]

  gurley_table2:
    holds: The layout of Table 2 of Gurley 2023.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.tables:gurley_table2
    rests_on: positives
    keys: [survey]
    needs: [incidence]
    common: [survey, country, year, synthetic, testing_history_pct, flags]
    columns:
      undiagnosed_pct: [percent, Undiagnosed share of positives.]
      undiagnosed_pct_se: [percent, "Standard error of `undiagnosed_pct`."]
      years_to_diagnosis: [years, Mean time from infection to diagnosis.]
      years_to_diagnosis_se: [years, "Standard error of `years_to_diagnosis`."]
      transmission_per_100: [number, New infections a year for every 100 people with HIV.]
      transmission_per_100_se: [number, "Standard error of `transmission_per_100`."]
      prevalence_pct: [percent, HIV prevalence.]
      prevalence_pct_se: [percent, "Standard error of `prevalence_pct`."]
      testing_history_pct_se: [percent, "Standard error of `testing_history_pct`."]

  published_comparison:
    holds: A paper's published figures beside ours.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.published:comparison_table
    rests_on: paper
    keys: [survey, table, subject, quantity]
    if_absent: {ours_lower: .nan, ours_upper: .nan}
    needs: [incidence]
    common: [survey, published]
    columns:
      table: [number, The paper's table.]
      subject: [text, "The survey, or the sex and ages."]
      quantity: [text, What is compared; a name that ends in _pct is in percent.]
      published_se: [varies, "Standard error of `published`."]
      published_lower: [varies, "Lower limit of `published`."]
      published_upper: [varies, "Upper limit of `published`."]
      ours: [varies, Our figure.]
      ours_lower: [varies, "Lower limit of `ours`."]
      ours_upper: [varies, "Upper limit of `ours`."]
      se: [varies, Our standard error.]
      gap_in_se: [number, "Ours less the published figure, in our standard errors."]

  study_surveys:
    holds: Which of a paper's surveys are present.
    sheet: papers
    step: tables
    built_by: hivinc.compare.papers.published:study_surveys_table
    rests_on: nobody
    keys: [stem]
    common: [stem, country]
    columns:
      title: [text, The survey's title.]
      present: [yes_no, Whether it is in the results.]

  # The rest stay in results/surveys/.
  replicates:
    holds: Each estimate in every replicate, and the terms of its interval, for contrasts.
    step: estimate
    built_by: hivinc.analysis.replicates:replicates_table
    keys: [survey, method, domain]
    gathered: false
    common: [survey, country, method, domain, calibration, mdri_rse, frr_value, frr_of, frr_lower,
      frr_upper, frr_rse,
      panel_errors]
    columns: &stored_estimate
      levels: [list, "The domain's variables, each with its level."]
      estimates: [list, "The raw estimate in the full sample, then in each replicate."]
      deviations: [list, "Each replicate's deviation, scaled so that the squares add up to the variance."]
      centre: [rate, What the deviations are from.]
      multipliers: [list, "Each replicate's multiplier in the variance; 0 for one that failed."]
      negatives: [number, The total weight of HIV-negative people.]
      gross: [rate, The estimate before false-recent cases are taken off.]
      gross_variance: [number, Its sampling variance.]
      denied: [rate, What is taken off for denied diagnoses.]
      screened: [rate, What each unit of FRR takes off.]
      frr_leverage: [number, The relative fall in the estimate's denominator for each unit of FRR.]
      mdri_leverage: [number, The relative fall in the estimate for a relative rise in the MDRI.]
      case_worth: [rate, What one typical recent case adds to the estimate.]
      interval: [text, The kind of interval that sums and contrasts of it take.]
      interval_freedom: [number, "The degrees of freedom of its normal limits; infinite for z."]
      model_error: [share, Testing history's assumed relative model error.]

  scenario_replicates:
    holds: The same under each scenario, for everybody and for each sex.
    step: sensitivity
    built_by: hivinc.analysis.sensitivity:scenario_replicates_table
    keys: [survey, method, domain, scenario]
    gathered: false
    common: [survey, country, method, domain, group, scenario, subset, kappa, lower, upper, n,
      n_recent, flags, calibration, mdri_rse, frr_value, frr_of, frr_lower, frr_upper, frr_rse,
      panel_errors]
    columns:
      <<: *stored_estimate
      untested: [share, "The share untested, where the scenario sets `kappa`."]

  indicator_replicates:
    holds: Each indicator in every replicate, for pooling.
    step: estimate
    built_by: hivinc.analysis.indicators:indicator_replicates_table
    keys: [survey, domain, indicator]
    gathered: false
    common: [survey, country, domain, indicator]
    columns:
      shares: [list, "The proportion in the full sample, then in each replicate."]
      coefficients: [list, Each replicate's multiplier in a variance.]
      weight: [number, The total weight of the domain's people with an HIV result.]
      effective_size: [number, Kish's effective size of its denominator.]
      interval_freedom: [number, The degrees of freedom of its limits.]

  risk_cells:
    holds: The totals of each combination of covariates. A cell can be one person, so never share it.
    step: risk_factors
    built_by: hivinc.analysis.risk.covariate_totals:cells_table
    keys: [survey, model, cell]
    gathered: false
    common: [survey, country, n, n_recent]
    columns:
      model: [text, The covariate of a crude model; empty for the adjusted one.]
      cell: [count, The cell's number.]
      values: [list, Its value of each covariate in that model.]
      true_infections: [number, The weighted hazards of its HIV-negative people in a simulated survey.]
      negatives: [list, "The total weight of the HIV-negative, in the full sample and then in each replicate."]
      screened: [list, The same of the screened in.]
      recent: [list, The same of the screened in and recent.]
      denying: [list, What the correction for denial has taken off `screened`.]
      recent_denying: [list, What it has taken off `recent`.]
      recent_years: [list, "`negatives` times the mean time screened in and recent."]
      screened_years: [list, "`negatives` times the mean time screened in."]

  risk_design:
    holds: What a fit needs to know of the survey, besides its cells.
    step: risk_factors
    built_by: hivinc.analysis.risk.covariate_totals:design_table
    keys: [survey]
    gathered: false
    common: [survey, country, method, flags, calibration, mdri_rse, frr_value, frr_of, frr_lower,
      frr_upper, frr_rse,
      panel_errors]
    columns:
      lacks: [text, "What the survey lacks, if it has no cells."]
      terms: [text, "Each covariate's levels, labels and reference, or its unit, as JSON."]
      weighting: [text, How surveys are weighted in a pooled fit.]
      level: [share, The confidence level.]
      coefficients: [list, Each replicate's multiplier in a variance.]
      centre: [text, What their spread is measured around.]
      clusters: [list, The clusters of the people in the model.]
      case_weight: [number, The mean weight of one recent case.]
      people_per_weight: [number, People for each unit of weight; empty if the weights are only relative.]
      n_missing: [count, People left out for a missing covariate.]
      n_recent_missing: [count, Recent cases among them.]

  area_warnings:
    holds: "The warnings of the step `areas`, which join the table `warnings`."
    step: areas
    built_by: hivinc.analysis.areas.tables:warnings_table
    keys: [survey, code, detail]
    gathered: false
    common: [survey, country, code, detail, shareable]

  risk_warnings:
    holds: "The same of the step `risk_factors`."
    step: risk_factors
    built_by: hivinc.analysis.risk.tables:warnings_table
    keys: [survey, code, detail]
    gathered: false
    common: [survey, country, code, detail, shareable]

  unaids_files:
    holds: The files for the UNAIDS models, and why any is left out.
    step: unaids
    built_by: hivinc.analysis.unaids.files:files_table
    keys: [survey, file]
    gathered: false
    common: [survey, country]
    columns:
      file: [text, The file's name.]
      rows: [count, Its rows; 0 if it is left out.]
      note: [remark, "What it lacks, or why it is left out."]

  truth:
    holds: The true incidence in each domain of a simulated survey.
    step: estimate
    built_by: hivinc.analysis.describe:truth_table
    keys: [survey, domain]
    gathered: false
    common: [survey, country, domain, truth]

# What one step hands to the next, in results/surveys/. workflow/files.py has their forms.
handed_on:
  people: { step: ingest, person_level: true }
  interviews: { step: ingest, person_level: true }
  supplied_weights: { step: ingest, person_level: true }
  calibration: { step: calibrate, person_level: false }
  classes: { step: classify, person_level: true }
  design: { step: weights, person_level: true }
  diagnosis: { step: diagnosis, person_level: false }
  baselines: { step: estimate, person_level: false }
