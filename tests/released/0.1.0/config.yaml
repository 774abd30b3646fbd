seed: 3
splits: 4
test_fraction: 0.2
methods: [fle, aic_yao, bic_pace, aic_li, bic_li, fle_stable, likelihood, cv, fve, aic, bic, auto]
run: [visits]
atlas: [kinds]
offline: true
source_dirs: []
download: {timeout: 5, retries: 1}
limits: {grid_points: 500}
sources:
  clinic: {path: visits.csv, credit: Simulated curves}
studies:
  visits: &visits
    title: Visits
    source: clinic
    layout: long
    id: id
    time: time
    value: value
    missing: [-999]
    response: {column: amount}
    max_order: {fve: 0.999}
    final_method: fle
    labels: {time: Week, value: Score, response: Amount}
  kinds:
    <<: *visits
    response: {column: kind}
    where: {kind: [high, low]}
    vary: {split: [blocked]}
