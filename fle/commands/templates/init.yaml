# This file is merged over fle's own config. docs/config.md describes every key.
# As it stands, `fle run --cores 2` runs two examples and writes reports/index.html.

# The studies to run. Put the names of your own here.
run: [example_rentals, example_demand]

# splits: 500          # random training/test splits
# split: blocked       # hold out runs of consecutive days
# methods: [fle, fle_stable, cv, auto]

# Take the # off the entry that fits your file. Files may be text or .xlsx, plain or compressed.
studies:
  # visits:                          # one row for each observation, at any times
  #   source: visits.csv
  #   layout: long
  #   id: patient
  #   time: day
  #   value: albumin
  #   response: {column: outcome}    # optional; `classes: true` takes numbers as labels

  # spectra:                         # one row for each curve, with the times in the header
  #   source: spectra.xlsx
  #   layout: wide
  #   id: sample
  #   response: {source: lab.csv, column: fat}   # from a second file, joined by id

  # station:                         # timestamped readings, cut into one curve a day
  #   source: readings.csv
  #   layout: series
  #   time: timestamp
  #   value: temperature
  #   where: {station: North}
  #   missing: [-999]
  #   step: 1h
  #   incomplete: interpolate
  #   days: {keep: workdays, country: US}
  #   response: {column: ozone, daily: max, classes: [50, 100]}
  #   labels: {value: Temperature (°C), response: Highest ozone (ppb)}
