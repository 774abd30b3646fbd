seed: 3
splits: 3
test_fraction: 0.2
methods: [fle, aic_yao, bic_pace, aic_li, bic_li, auto, shrink, flexible]
run: [visits]
atlas: [kinds]
offline: true
studies:
  visits:
    source: visits.csv
    layout: long
    id: id
    time: time
    value: [value, other]
    covariates: [size]
    group: family
    response: {column: amount}
    max_order: 4
    final_method: flexible
  kinds:
    source: visits.csv
    layout: long
    id: id
    time: time
    value: value
    response: {column: kind}
    class_weight: balanced
    max_order: 4
    vary: {prepare: [[], [snv, {derivative: 1}]]}
