# The jobs' environment under `--sdm conda`. A test keeps it in step with pyproject.toml.
channels:
  - conda-forge  # without `nodefaults`, which conda 26.7 takes for a channel
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - holidays>=0.92
  - jinja2>=3.1
  - jsonschema>=4.23
  - matplotlib>=3.9
  - numpy>=2.0.1
  - openpyxl>=3.1
  - pandas>=2.2
  - psutil>=6.0
  - pyarrow>=17
  - pygments>=2.18
  - pyyaml>=6.0
  - requests>=2.32
  - scikit-learn>=1.6
  - scipy>=1.14
  - statsmodels>=0.14.6
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - tzdata
  - urllib3>=2.0
  - pip
  - pip:  # conda-forge has no Snakemake
      - snakemake>=9.0,<10
