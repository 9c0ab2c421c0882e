# Gurley 2023 (J Acquir Immune Defic Syndr 92:189-196): testing history against PHIA's official
# incidence in twelve surveys. Uganda's takes its MDRI of 153 days by default.
#   hivinc init DIR --from FOLDER --study gurley2023

study: gurley2023
compare_published: true # never done for synthetic files
ages: [15, 59]
by: [sex, age_group, residence]
age_groups: [15-29, 30-59]
methods: [testing_history, phia]
conventions: published # the TestingHistoryIncidence package's own arithmetic
testing_history: # the paper names no model or history group; these are the package's defaults
  distribution: weibull
  source: negative
  interval: wald
replicates: { centre: replicate_mean }
report:
  title: Testing-history incidence after Gurley 2023

surveys:
  zimphia2015: { path: data/zimphia2015 }
  mphia2015: { path: data/mphia2015 }
  zamphia2016: { path: data/zamphia2016 }
  shims22016: { path: data/shims22016 }
  lephia2016: { path: data/lephia2016 }
  this2016: { path: data/this2016 }
  uphia2016: { path: data/uphia2016 }
  namphia2017: { path: data/namphia2017 }
  camphia2017: { path: data/camphia2017 }
  ciphia2017: { path: data/ciphia2017 }
  ephia2017: { path: data/ephia2017 }
  rphia2018: { path: data/rphia2018 }
