# The default study: a demo of invented countries. Every figure that it gives is synthetic.
# To analyse real surveys, replace each `simulate` block with a `path`, or run `hivinc init`.
# docs/configuration.md lists every key.

ages: [15, 49] # inclusive
by: [sex, age_group, residence] # besides the total; [[sex, age_group]] crosses two
methods: [rita3, phia] # also testing_history, rita2, kassanjee, historical and naive
interval: gamma-mover # for biomarker methods; `phia` always uses its own
conventions: corrected # or `published`: the R packages' own numbers
groups: # variables of your own; the files have 1 for yes and 2 for no
  partners: { one or none: [2], several: [1], title: Partners in the year }
risk_factors:
  covariates: [sex, partners]
country_groups:
  Lakes: [Aldora, Belmara]
  Coast: [Corvenia, Dunesh, Eskara]
report:
  title: HIV incidence in five invented countries
  groups: [women, men, { sex: female, age_group: 15-24 }] # those that the brief leads with

# A country's two rounds share `incidence`, and so their past. The later round's `present_factor` is
# its true rate ratio. By then more people test and are treated, and fewer die.
surveys:
  aldora2016:
    country: Aldora
    simulate: &first_round
      stem: aldora2016
      year: 2016
      seed: 1
      strata: 100
      cluster_size: 120
      population: 9000000
      incidence: 0.0085
      regions: 1
      testers: 0.8
      test_rate: 0.6
      ever_treated: 0.88
      suppressed: 0.87
      assay: lag
      traits: { partners: { female: 0.1, male: 0.35 } }
      groups:
        - { trait: partners, incidence_factor: 2.5 }
        - { sex: female, incidence_factor: 1.5 }
        - { sex: male, incidence_factor: 0.5, testers: 0.68 }
        - { residence: urban, incidence_factor: 1.2 }
      age_pattern: { 15: 0.7, 23: 1.4, 35: 1.1, 60: 0.4 }
      missing: { lag: 0.01, viral_load: 0.01, arv: 0.01, test_date: 0.03, test_month: 0.15 }
      refusal: 0.08
  aldora2021:
    country: Aldora
    simulate: &second_round
      <<: *first_round
      stem: aldora2021
      year: 2021
      seed: 2
      population: 10000000
      regions: [{ present_factor: 0.55 }]
      testers: 0.92
      test_rate: 0.9
      ever_treated: 0.97
      suppressed: 0.93
      exit_rate: 0.05
      groups:
        - { trait: partners, incidence_factor: 2.5 }
        - { sex: female, incidence_factor: 1.5 }
        - { sex: male, incidence_factor: 0.5, testers: 0.84 }
        - { residence: urban, incidence_factor: 1.2 }
      refusal: 0.11
  belmara2017:
    country: Belmara
    simulate:
      <<: *first_round
      stem: belmara2017
      year: 2017
      seed: 3
      strata: 80
      population: 4000000
      incidence: 0.012
      test_rate: 0.8
      regions: # by their codes, 1 to 8
        - { present_factor: 0.5, past_factor: 0.5 }
        - { present_factor: 0.7, past_factor: 0.8 }
        - { present_factor: 1.0, past_factor: 0.9 }
        - { present_factor: 0.5, past_factor: 0.6 }
        - { present_factor: 2.2, past_factor: 1.9 }
        - { present_factor: 1.1, past_factor: 1.2 }
        - { present_factor: 0.8, past_factor: 0.7 }
        - { present_factor: 1.6, past_factor: 1.6 }
  belmara2022:
    country: Belmara
    areas: { boundaries: config/belmara.geojson }
    groups:
      region:
        labels: { 1: Highlands, 2: Northmoor, 3: Eastvale, 4: Westmarch, 5: Lakeside, 6: Midland, 7: Southfen, 8: Harbour }
    simulate:
      <<: *second_round
      stem: belmara2022
      year: 2022
      seed: 4
      strata: 80
      population: 4400000
      incidence: 0.012
      test_rate: 1.1
      regions: # each at 0.6 times its incidence of 2017
        - { present_factor: 0.30, past_factor: 0.5 }
        - { present_factor: 0.42, past_factor: 0.8 }
        - { present_factor: 0.60, past_factor: 0.9 }
        - { present_factor: 0.30, past_factor: 0.6 }
        - { present_factor: 1.32, past_factor: 1.9 }
        - { present_factor: 0.66, past_factor: 1.2 }
        - { present_factor: 0.48, past_factor: 0.7 }
        - { present_factor: 0.96, past_factor: 1.6 }
  corvenia2016:
    country: Corvenia
    simulate:
      <<: *first_round
      stem: corvenia2016
      year: 2016
      seed: 5
      population: 11000000
      incidence: 0.0065
      test_rate: 0.35
      ever_treated: 0.82
  corvenia2022:
    country: Corvenia
    simulate:
      <<: *second_round
      stem: corvenia2022
      year: 2022
      seed: 6
      population: 12500000
      incidence: 0.0065
      regions: [{ present_factor: 0.7 }]
      test_rate: 0.6
      ever_treated: 0.94
  dunesh2017:
    country: Dunesh
    simulate:
      <<: *first_round
      stem: dunesh2017
      year: 2017
      seed: 7
      population: 8000000
      incidence: 0.0075
      deny: 0.25
  dunesh2021:
    country: Dunesh
    simulate:
      <<: *second_round
      stem: dunesh2021
      year: 2021
      seed: 8
      population: 8800000
      incidence: 0.0075
      regions: [{ present_factor: 0.65 }]
      deny: 0.25
  eskara2018:
    country: Eskara
    simulate:
      <<: *first_round
      stem: eskara2018
      year: 2018
      seed: 9
      population: 7000000
      incidence: 0.0095
      test_rate: 0.7
  eskara2023:
    country: Eskara
    simulate:
      <<: *second_round
      stem: eskara2023
      year: 2023
      seed: 10
      population: 7700000
      incidence: 0.0095
      regions: [{ present_factor: 0.5 }]
      test_rate: 1.0
