# What is special about known surveys. None of it was seen in a restricted file: it comes from the
# public sources below. A script shows what its author met, and is weaker evidence than a codebook.

sources:
  STRATA: the DHS Program's Survey_strata.do, github.com/DHSProgram/DHS-Analysis-Code
  FORUM: the DHS user forum, thread 47, and idhsdata.org, variable MONTHINT_ET
  NU: github.com/mrc-ide/naomi.utils, R/utils_survey_dhs.R
  STIG: the recode scripts of github.com/pop-health-mod/stigma-hiv-outcomes
  HIVST: the recode scripts of github.com/pop-health-mod/hivst
  FMT: PHIA's SAS format programs, in public copies
  PROGRAMS: PHIA's introductory programs, in public copies
  OPEN: no public source settles this

# File stems and region columns: STIG and HIVST. Numbers of replicates: PROGRAMS; a hint, not a rule.
# The first twelve are the first round's surveys that the ready studies use.
phia:
  zimphia2015: {country: Zimbabwe, title: ZIMPHIA 2015-16, region: province, replicates: 248}
  mphia2015: {country: Malawi, title: MPHIA 2015-16, region: zone, replicates: 250}
  zamphia2016: {country: Zambia, title: ZAMPHIA 2016, region: province, replicates: 253}
  shims22016: {country: Eswatini, title: SHIMS2 2016-17, region: region, replicates: 141}
  lephia2016: {country: Lesotho, title: LePHIA 2016-17, region: district}
  this2016: {country: Tanzania, title: THIS 2016-17, region: region}
  uphia2016: {country: Uganda, title: UPHIA 2016-17, region: region, replicates: 253}
  namphia2017: {country: Namibia, title: NAMPHIA 2017, region: region}
  camphia2017: {country: Cameroon, title: CAMPHIA 2017-18, region: region}
  ciphia2017: {country: Côte d'Ivoire, title: CIPHIA 2017-18, region: district}
  ephia2017: {country: Ethiopia, title: EPHIA 2017-18, region: region}
  rphia2018: {country: Rwanda, title: RPHIA 2018-19, region: province}
  kenphia2018: {country: Kenya, title: KENPHIA 2018-19, region: county}
  naiis2018: {country: Nigeria, title: NAIIS 2018, region: state_ng}
  zimphia2020: {country: Zimbabwe, title: ZIMPHIA 2020, region: province, replicates: 175}
  lephia2020: {country: Lesotho, title: LePHIA 2020, region: district}
  mphia2020: {country: Malawi, title: MPHIA 2020-21, region: zone}
  uphia2020: {country: Uganda, title: UPHIA 2020-21, region: region, replicates: 159}
  shims32021: {country: Eswatini, title: SHIMS3 2021, region: region}
  insida2021: {country: Mozambique, title: INSIDA 2021, region: province, replicates: 159}
  zamphia2021: {country: Zambia, title: ZAMPHIA 2021, region: hprovince_za}
  baisv2021: {country: Botswana, title: BAIS V 2021, region: hdistrict_bw}
  this2022: {country: Tanzania, title: THIS 2022-23, region: region}

# `surveys` are the starts of stems. A DHS survey also goes by its v000, in lower case.
# `columns` changes the default column map, where the files have the columns that it names.
# `says` is shown as a warning when that changes the reading, unless the user's map settles it.
# `suggests` is only advice, which is shown when the files have those columns and they go unused.
facts:
  - surveys: [lephia2016, lephia2020]
    columns: {residence: {column: urban, urban: 1, peri_urban: 2, rural: 3, missing: [99]}}
    says: "'urban' is read as 1 urban, 2 peri-urban, 3 rural; check the codebook"
    source: OPEN
  - surveys: [this2022]
    note: An indstatus of 3 is eligible on the roster but not for weighting. It is left out in any survey.
    source: FMT
  - surveys: [ephia]
    note: The calendar of the test dates is not known, so it is judged from the dates.
    columns: {test_year: {calendar: either}, pregnancy_test_year: {calendar: either}}
    source: OPEN

  - surveys: [et4, et5, et6, et7, et8, et9]
    columns: {interview_year: {column: v007, calendar: ethiopian}}
    says: the interview dates are taken as Ethiopian, and moved on by 92 months
    source: FORUM
  - surveys: [zm6]
    columns: {hiv: {column: shiv51}}
    says: HIV status is the confirmed result, 'shiv51', as analysts advise; DHS's report uses 'hiv03'
    source: NU
  - surveys: [mw5, mw6]
    columns:
      months_since_test:
        column: s1312
        completed: false
        bands: {1: [0, 12], 2: [12, 24], 3: [24, inf]}
        missing: [8, 9]
    says: "the time since testing is 's1312': 1 under a year, 2 under two years, 3 longer"
    source: STIG
  - surveys: [cm4, et4, lb6]
    columns: {stratum: v023}
    says: the strata are 'v023', as DHS advises for this survey
    source: STRATA
  - surveys: [sz5, zw5, ls4, ls5, cd5, ht5, sn4, zm4, st5, dr4, dr5, bj6, kh5]
    columns: {stratum: {cross: [v024, v025]}}
    says: the strata are region by residence, as DHS advises for this survey
    source: STRATA
  - surveys: [ke4, mw4, bf4, gh4, gn4, ml4, ml5, ni5, rw4, rw6]
    columns: {stratum: {cross: [v023, v025]}}
    says: the strata are 'v023' by residence, as DHS advises for this survey
    source: STRATA
  - surveys: [lb5]
    columns: {stratum: {cross: [scty, v024, v025]}}
    says: the strata are county by region by residence, as DHS advises for this survey
    source: STRATA
  - surveys: [mz6, mz7]
    suggests:
      reports_positive: "{column: [s706, sm506], yes: 1, no: 0, missing: [3, 4, 9]}"
      recent: "{column: slagrecn, recent: 1, long_term: 2, missing: 9}"
      arv: "{column: sbioarv, yes: 1, no: 0, missing: 9}"
      viral_load: "{column: sviral}"
    source: STIG
  - surveys: [ls6, ls7]
    note: The column srecent also has values for negatives, so it needs 'contradictions' set to set_missing.
    suggests:
      recent: "{column: srecent, recent: 1, long_term: 2, missing: [7, 8, 9]}"
      viral_load: "{column: sviral}"
    source: NU

# Codes of a DHS column in whichever survey has it. They apply when a map names that column.
dhs_codes:
  - variable: viral_load
    column: sviral
    codes: {suppressed: [999991, 999992], missing: [999993, 999994, 999999, 9999999]}
    says: in 'sviral', 999991 and 999992 are read as suppressed, as analysts do; check the codebook
    source: STIG

# Further key columns of the HIV file, with the interview file's, used where both files have them.
dhs_keys:
  - {results: hivstruct, interview: sstruct, source: NU, note: Côte d'Ivoire 2005}
  - {results: hivnumber, interview: v002, source: NU, note: Vietnam 2005's spelling of hivnumb}
