# Every key is described in docs/config.md. Your own config is merged over this one.

seed: 1
splits: 500
test_fraction: 0.1
split: random
methods: [fle, aic_yao, bic_pace, aic_li, bic_li, fle_stable, likelihood, cv, fve, aic, bic, auto,
          shrink]

# The studies of each target: the default one, `paper` and `atlas`.
run: [beijing, beijing_weather, bikeshare, bikeshare_hourly, example_rentals, example_demand,
      example_weather]
paper: [beijing, bikeshare]
atlas: [atlas]

offline: false
source_dirs: []

sources:
  prsa:
    url: https://archive.ics.uci.edu/static/public/501/beijing+multi+site+air+quality+data.zip
    credit: Chen (2017), Beijing Multi-Site Air Quality, UCI 501, doi:10.24432/C5RK5G, CC BY 4.0
    expect:
      PRSA_Data_Huairou_20130301-20170228.csv:
        sha256: 812dcbe848b3ba2c2d25731064797bff803c46eb0c602156a1fa044df136dc26
  trips2017:
    url: https://s3.amazonaws.com/capitalbikeshare-data/2017-capitalbikeshare-tripdata.zip
    credit: Capital Bikeshare, trip history of 2017, under the publisher's own data licence
    expect:
      2017Q1-capitalbikeshare-tripdata.csv: {rows: 646510}
      2017Q2-capitalbikeshare-tripdata.csv: {rows: 1104418}
      2017Q3-capitalbikeshare-tripdata.csv: {rows: 1191585}
      2017Q4-capitalbikeshare-tripdata.csv: {rows: 815264}
  rentals2011:
    path: data/examples/bikeshare_2011.csv
    credit: Fanaee-T (2013), Bike Sharing, UCI 275, doi:10.24432/C5W894, CC BY 4.0

studies:
  beijing:
    title: Beijing air quality from the dew point
    note: This is the paper's first case study.
    source: prsa
    member: "*Huairou*.csv"
    layout: series
    time: [year, month, day, hour]
    value: DEWP
    days: {keep: workdays, country: CN, months: [12, 1, 2]}
    response: {column: PM2.5, daily: mean, classes: [35, 75, 150]}
    max_order: nonnegative
    labels: &beijing_labels {value: Dew point (°C), response: Daily mean PM2.5 (µg/m³)}
    published: {table: beijing, curves: 230}

  beijing_weather:
    title: Beijing air quality from the dew point, temperature, pressure and wind
    note: This study is not in the paper. It adds three signals to the paper's days.
    source: prsa
    member: "*Huairou*.csv"
    layout: series
    time: [year, month, day, hour]
    value: [DEWP, TEMP, PRES, WSPM]
    days: {keep: workdays, country: CN, months: [12, 1, 2]}
    response: {column: PM2.5, daily: mean, classes: [35, 75, 150]}
    methods: [shrink]
    splits: 100  # each split fits four signals, and more splits would barely narrow the intervals
    labels:
      response: Daily mean PM2.5 (µg/m³)
      signals: {DEWP: Dew point (°C), TEMP: Temperature (°C), PRES: Pressure (hPa), WSPM: Wind (m/s)}

  # Not in the default run. `fle run --config run=[beijing_forecast]` runs it.
  beijing_forecast:
    title: Tomorrow's PM2.5 in Beijing from today's hourly readings
    note: This study is not in the paper.
    source: prsa
    member: "*Huairou*.csv"
    layout: series
    time: [year, month, day, hour]
    value: PM2.5
    incomplete: interpolate
    response: {column: PM2.5, daily: mean, lead: 1}
    split: forward
    methods: [fle, auto, cv, shrink, flexible]
    labels: {value: PM2.5 (µg/m³), response: Next day's mean PM2.5 (µg/m³)}

  bikeshare:
    title: Bike-share hours from 20-minute counts, as the paper's table was made
    note: This is the paper's second case study. Our code for it was never checked on the 2017 trips.
    source: trips2017
    layout: trips
    riders: member
    max_hours: 5
    bin_minutes: 20
    days: &days_off_2017
      keep: days_off
      # Inferred from the paper's count of 116 days. The `holidays` package's list for DC differs.
      holidays: [2017-01-02, 2017-01-16, 2017-02-20, 2017-04-17, 2017-05-29, 2017-06-19,
                 2017-07-04, 2017-09-04, 2017-11-10, 2017-11-23, 2017-12-25]
    max_order: {fve: 0.999}
    published: {table: bikeshare, curves: 116}

  bikeshare_hourly:
    title: Bike-share hours from hourly counts, as the paper's text says
    source: trips2017
    layout: trips
    riders: member
    max_hours: 5
    bin_minutes: 60
    days: *days_off_2017
    max_order: {fve: 0.9999}

  example_rentals:
    title: Casual rentals on a day off from hourly member rentals
    note: &example This example uses bike rentals of 2011, which are not the paper's data.
    source: rentals2011
    layout: series
    time: time
    value: member
    where: {workingday: 0}
    absent: 0  # an hour without a row had no rental
    response: {column: casual, daily: sum}
    labels: {value: Member rentals (per hour), response: Casual rentals (per day)}

  example_demand:
    title: Demand for bikes from the hourly temperature
    note: *example
    source: rentals2011
    layout: series
    time: time
    value: temperature
    response: {column: total, daily: sum, classes: [2000, 3500, 4500]}
    labels: {value: Temperature (°C), response: Rentals (per day)}

  example_weather:
    title: Casual rentals on a day off from hourly member rentals and temperatures
    note: *example
    source: rentals2011
    layout: series
    time: time
    value: [member, temperature]
    where: {workingday: 0}
    incomplete: interpolate  # an hour without a rental has no row, and so no temperature
    response: {column: casual, daily: sum}
    methods: [shrink]
    splits: 100
    labels:
      response: Casual rentals (per day)
      signals: {member: Member rentals (per hour), temperature: Temperature (°C)}

  atlas:
    title: The Beijing study at every station, season and kind of day
    source: prsa
    layout: series
    time: [year, month, day, hour]
    value: DEWP
    days: {country: CN}
    response: {column: PM2.5, daily: mean, classes: [35, 75, 150]}
    max_order: nonnegative
    labels: *beijing_labels
    vary:
      member: ["*Aotizhongxin*", "*Changping*", "*Dingling*", "*Dongsi*", "*Guanyuan*",
               "*Gucheng*", "*Huairou*", "*Nongzhanguan*", "*Shunyi*", "*Tiantan*", "*Wanliu*",
               "*Wanshouxigong*"]
      days.months: {winter: [12, 1, 2], spring: [3, 4, 5], summer: [6, 7, 8], autumn: [9, 10, 11]}
      days.keep: [workdays, days_off]

simulation:
  replicates: 500
  newer_replicates: 100
  figure_runs: 1000
  methods: [fle, aic_yao, bic_pace, aic_li, bic_li, fle_stable, likelihood, fve, aic, bic, auto]
  # Each entry stands for every combination of its lists. These are the paper's 128 settings.
  settings:
    - &paper {scores: [gaussian, exponential], d: 3, n: [100, 200], m: [11, 26, 51],
              design: irregular, noise: [0.1, 0.5, 1, 4]}
    - {<<: *paper, m: 51, design: regular}
    - {<<: *paper, d: 6, n: [200, 300]}
    - {<<: *paper, d: 6, n: [200, 300], m: 51, design: regular}
  # What the paper lacks. No selector gets a hint here.
  suite:
    - &case {name: rank 0, d: 0, n: 200, m: 15, design: [irregular, regular], noise: [0.25, 2]}
    - {<<: *case, name: rank 1, d: 1}
    - {<<: *case, name: rank 2, d: 2}
    - {<<: *case, name: rank 10, d: 10, m: 31}
    - {<<: *case, name: polynomials, d: 4, basis: legendre}
    - {<<: *case, name: Brownian basis, d: 4, basis: wiener}
    - {<<: *case, name: local bumps, d: 4, basis: bumps}
    - {<<: *case, name: equal eigenvalues, d: 4, spectrum: equal}
    - {<<: *case, name: fast-falling eigenvalues, d: 4, spectrum: geometric}
    - {<<: *case, name: 3 to 8 points, d: [2, 3], m: 3-8, design: irregular}
    - {<<: *case, name: uneven sampling, d: 3, design: [skewed, uneven_grid]}
    - {<<: *case, name: heavy-tailed noise, d: 3, errors: t3}
    - {<<: *case, name: 1% spikes, d: 3, errors: spikes}
    - {<<: *case, name: one mistyped value, d: 3, errors: mistyped}
    - {<<: *case, name: noise that changes with time, d: 3, errors: changing}
    - {<<: *case, name: noise that differs by curve, d: 3, errors: by_curve}
    - {<<: *case, name: correlated noise, d: 3, errors: correlated}
    - {<<: *case, name: three bad curves, d: 3, errors: bad_curves}
    - {<<: *case, name: a mixture of noises, d: 3, errors: mixture}
    - {<<: *case, name: no finite rank, d: infinite, basis: wiener}
    - {<<: *case, name: high rank on 3 to 8 points, d: [6, 10], m: 3-8, design: irregular}
