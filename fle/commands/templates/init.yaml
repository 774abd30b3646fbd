# This file is merged over fle's own config. docs/config.md describes every key.

# These settings answer quickly. For a paper, raise `splits` to 500, and delete the line `methods`
# to compare every selector.
splits: 20             # random training/test splits
methods: [fle, auto, cv, shrink, flexible]   # flexible tells whether a linear model is enough
# split: forward       # test on later days; docs/splits.md describes the choices

# The studies to run. As it stands, `fle run` runs two examples and writes reports/index.html.
run: [example_rentals, example_demand]

# Take the # off the entry that fits your file. Files may be text or .xlsx, plain or compressed.
studies:
  # visits:                          # one row for each observation, at any times
  #   source: visits.csv
  #   layout: long
  #   id: patient
  #   time: day
  #   value: albumin
  #   response: {column: outcome}    # optional; `classes: true` takes numbers as labels
  #   # For classes, name the one that log odds are against: {column: outcome, reference: control}
  #   covariates: [sex, age]         # optional; `value: [hip, knee]` gives several signals

  # spectra:                         # one row for each curve, with the times in the header
  #   source: spectra.xlsx
  #   layout: wide
  #   id: sample
  #   response: {source: lab.csv, column: fat}   # from a second file, joined by id
  #   labels: {time: Wavelength (nm), value: Absorbance, response: Fat (%)}

  # nights:                          # timestamped readings of many people, one curve a night
  #   source: glucose.csv
  #   layout: series
  #   id: person
  #   time: timestamp
  #   value: glucose
  #   day_starts: "18:00"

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
  #   response: {column: ozone, daily: max, classes: [50, 100], reference: 0}
  #   labels: {value: Temperature (°C), response: Highest ozone (ppb)}
