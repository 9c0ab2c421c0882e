# Fellows 2022 (doi:10.48550/arXiv.2204.00048): RITA3 in eleven PHIA surveys.
#   hivinc init DIR --from FOLDER --study fellows2022

study: fellows2022
compare_published: true # never done for synthetic files
ages: [15, 49]
methods: [rita3, historical, naive]
conventions: published # the history of the undiagnosed, and the rita package's own arithmetic
interval: wald # the paper's; `gamma-mover` holds its level with few recent cases
replicates: { centre: replicate_mean } # the rita package's default
report:
  title: Biomarker incidence after Fellows 2022

surveys:
  zimphia2015: { path: data/zimphia2015 }
  mphia2015: { path: data/mphia2015 }
  zamphia2016: { path: data/zamphia2016 }
  shims22016: { path: data/shims22016 }
  lephia2016: { path: data/lephia2016 }
  this2016: { path: data/this2016 }
  namphia2017: { path: data/namphia2017 }
  camphia2017: { path: data/camphia2017 }
  ciphia2017: { path: data/ciphia2017 }
  ephia2017: { path: data/ephia2017 }
  rphia2018: { path: data/rphia2018 }
