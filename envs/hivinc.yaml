# What the workflow's jobs import. hivinc itself comes from the installation that starts the run.
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.15
  - jinja2 >=3.1
  - lazy-loader >=0.4
  - matplotlib-base >=3.11
  - numpy >=2.1
  - pandas >=3.0
  - pyarrow >=22
  - pydantic >=2.11
  - pyreadstat >=1.3.3
  - python-calamine >=0.4
  - python-docx >=1.2,<2
  - python-xxhash >=3.5
  - pyyaml >=6.0.1
  - scipy >=1.15
  - statsmodels >=0.14.6
  - xlsxwriter >=3.2
  - pip
  - pip:
      - samplics >=0.6,<0.7
