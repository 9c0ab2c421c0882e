# The Mbongolwane and Eshowe survey, KwaZulu-Natal, 2013 (Grebe 2018). Its public file is the
# paper's S1 Dataset, doi:10.1371/journal.pone.0203638.s003. Either
#   hivinc estimate survey.csv --config config/kzn2013.yaml
# or copy this file to DIR/config/config.yaml and the survey to DIR/data/survey.csv, and run DIR.

by: [sex]
surveys:
  kzn2013:
    country: Mbongolwane and Eshowe # two areas of South Africa, not the whole country
    format: table
    path: data/survey.csv
    ages: [15, 60] # ages are rounded to the nearest year, so 60 belongs to the 15-59 sample
    methods: [kassanjee]
    columns:
      age: age_years
      sex: { column: sex, male: [Male], female: [Female] }
      hiv: { column: hiv_status, positive: [Positive], negative: [Negative] }
      recent: { column: recent, recent: [1], long_term: [0] }
      viral_load: # left out: `recent` has used it already
      stratum: ward
      cluster: cluster
    areas: { by: ward }
    risk_factors:
      covariates: { sex: { reference: male }, age: { breaks: [25, 35] } }
    # For incidence by age, add `age_curves: { recorded_ages: rounded }`.
    assay: { mdri_days: 216.8131, mdri_rse: 0.0619, frr: 0.00166780, frr_rse: 0.4654, cutoff_days: 730.5 }
