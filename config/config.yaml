# The default study: a demo of invented countries. Every figure that it gives is synthetic.
# To analyse real surveys, replace each `simulate` block with a `path`, or run `hivinc init`.
# docs/configuration.md lists every key.

ages: [15, 49] # inclusive
by: [sex, age_group, residence] # besides the total; [[sex, age_group]] crosses two
methods: [rita3, phia, testing_history, historical, naive] # also rita2 and kassanjee
interval: gamma-mover # for biomarker methods; `phia` always uses its own
conventions: corrected # or `published`: the R packages' own numbers
groups: # variables of your own; the files have 1 for yes and 2 for no
  partners: { one or none: [2], several: [1], title: Partners in the year }
risk_factors:
  covariates: [sex, partners]
country_groups:
  Lakes: [Aldora, Belmara]
  Coast: [Corvenia, Dunesh]
report:
  title: HIV incidence in four invented countries
  groups: [women, men, { sex: female, age_group: 15-24 }] # those that the brief leads with

surveys:
  aldora2016:
    country: Aldora
    simulate: &first_round
      stem: aldora2016
      year: 2016
      seed: 1
      strata: 200
      population: 9000000
      incidence: 0.0085
      testers: 0.7
      test_rate: 0.6
      assay: lag
      traits: { partners: { female: 0.1, male: 0.35 } }
      groups:
        - { trait: partners, incidence_factor: 2.5 }
        - { sex: female, incidence_factor: 1.35 }
        - { sex: male, incidence_factor: 0.65, testers: 0.62 }
        - { residence: urban, incidence_factor: 1.2 }
      age_pattern: { 15: 0.5, 23: 1.4, 35: 1.1, 60: 0.4 }
      missing: { lag: 0.01, viral_load: 0.01, arv: 0.01, test_date: 0.03, test_month: 0.15 }
      refusal: 0.08
  aldora2021:
    country: Aldora
    simulate:
      <<: *first_round
      stem: aldora2021
      year: 2021
      seed: 2
      incidence: 0.004
      testers: 0.85
      test_rate: 0.9
      groups:
        - { trait: partners, incidence_factor: 2.5 }
        - { sex: female, incidence_factor: 1.35 }
        - { sex: male, incidence_factor: 0.65, testers: 0.78 }
        - { residence: urban, incidence_factor: 1.2 }
  belmara2018:
    country: Belmara
    areas: { boundaries: config/belmara.geojson }
    groups:
      region:
        labels: { 1: Highlands, 2: Northmoor, 3: Eastvale, 4: Westmarch, 5: Lakeside, 6: Midland, 7: Southfen, 8: Harbour }
    simulate:
      <<: *first_round
      stem: belmara2018
      year: 2018
      seed: 3
      strata: 120
      cluster_size: 50
      population: 1200000
      incidence: 0.014
      test_rate: 1.1
      regions: # by their codes, 1 to 8
        - { present_factor: 0.4, past_factor: 0.4 }
        - { present_factor: 0.7, past_factor: 0.8 }
        - { present_factor: 1.0, past_factor: 0.9 }
        - { present_factor: 0.5, past_factor: 0.6 }
        - { present_factor: 2.4, past_factor: 2.0 }
        - { present_factor: 1.1, past_factor: 1.2 }
        - { present_factor: 0.8, past_factor: 0.7 }
        - { present_factor: 1.6, past_factor: 1.6 }
  corvenia2019:
    country: Corvenia
    simulate:
      <<: *first_round
      stem: corvenia2019
      year: 2019
      seed: 4
      strata: 250
      population: 24000000
      incidence: 0.001
      test_rate: 0.35
  dunesh2020:
    country: Dunesh
    simulate:
      <<: *first_round
      stem: dunesh2020
      year: 2020
      seed: 5
      strata: 160
      population: 14000000
      incidence: 0.003
      deny: 0.25
