# One small study of each kind. `python -m tests.recorded.record` renews their tables.
# They are well conditioned. With classes that separate, strongly correlated noise or orders far past
# the rank, the rounding of another processor moves the results.
seed: 5
splits: 4
test_fraction: 0.2
methods: [fle, aic_yao, bic_pace, aic_li, bic_li, fle_stable, likelihood, cv, fve, aic, bic, auto,
          shrink, flexible]
studies:
  quantity: &long
    source: grid.csv
    layout: long
    id: id
    time: time
    value: value
    response: {column: amount}
  classes:
    <<: *long
    response: {column: kind}
    final_method: cv
  no_response:
    <<: *long
    response: null
    split: blocked
    block_length: 3
  groups:
    <<: *long
    group: family
    covariates: [size, site]
    final_method: fle
    prepare: [snv]
  signals:
    <<: *long
    value: [value, other]
    response: {column: kind}
    class_weight: balanced
    final_method: flexible
    max_order: 3
  irregular:
    <<: *long
    source: irregular.csv
    max_order: {fve: 0.999}
