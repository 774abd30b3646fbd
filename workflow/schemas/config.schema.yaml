# The one description of the config. `make docs` turns it into docs/config.md.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
# Required after the merge, so only of the shipped config.
required: [seed, splits, test_fraction, split, methods, run, paper, atlas, offline, source_dirs,
           sources, studies, simulation]
properties:
  seed: &seed
    description: The seed of all random draws. The same seed gives the same simulated samples, and a study of the same name the same splits.
    type: integer
    minimum: 0
  splits: &splits
    description: >-
      The number of random or blocked splits, and the most forward ones. Raising it leaves the
      earlier random and blocked ones as they were. Two shipped studies have 100, unless you set it.
    type: integer
    minimum: 1
    maximum: 1000000
  test_fraction: &test_fraction
    description: The share of the curves that each split holds out, rounded up. Under `forward`, about that share of the dates.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  split: &split
    description: >-
      How test curves are chosen. See [Choosing a split](splits.md).
    $ref: "#/$defs/split"
  block_length: &block_length
    description: The number of consecutive curves in a run, under `blocked`.
    type: integer
    minimum: 1
    default: 10
  methods: &methods
    description: >-
      The methods to compare. The shipped config.yaml lists the default ones. The report compares
      each with `fle` if that is listed, and otherwise with the first. A number such as `3` always keeps so many
      components.
    $ref: "#/$defs/methods"
  final_method: &final_method
    description: >-
      The method that is fitted to all curves at the end, and saved as `model.json`. With `auto`,
      the saved model is that of `shrink`, which keeps all components. A `flexible` model may hold
      training curves. A `custom` selector may be named here, but no `custom` model.
    $ref: "#/$defs/method"
    default: auto
  custom:
    description: Your own selectors and models, by name. fle runs their code. See [A custom method](#a-custom-method).
    type: object
    default: {}
    propertyNames: {title: "letters, digits and _ . + -, starting with a letter", pattern: '^[^\W\d_][\w.+-]{0,39}\Z'}
    additionalProperties: {$ref: "#/$defs/custom"}
  fve: &fve
    description: The share of the variance that the selector `fve` must explain.
    $ref: "#/$defs/share"
    default: 0.99
  screen: &screen
    description: Whether the default estimator gives little weight to outlying values and curves. The report lists them.
    type: boolean
    default: true
  run:
    description: The studies that a plain `fle run` runs. Your list replaces the shipped one.
    $ref: "#/$defs/names"
  paper:
    description: The studies that `fle run paper` runs.
    $ref: "#/$defs/names"
  atlas:
    description: The studies that `fle run atlas` runs.
    $ref: "#/$defs/names"
  offline:
    description: Open no connection. `FLE_OFFLINE=1` does the same.
    type: boolean
  source_dirs:
    description: >-
      Folders that are searched for a source's file name before any download. `FLE_SOURCE_DIRS`
      adds more, separated as in `PATH`.
    type: array
    items: {type: string}
  download:
    description: How long a download waits, and how often it is tried.
    type: object
    additionalProperties: false
    default: {}
    properties:
      timeout:
        description: The seconds that a server may stay silent.
        type: number
        exclusiveMinimum: 0
        default: 10
      retries:
        description: Further tries after a fault that may pass, such as a cut-off or a 503.
        type: integer
        minimum: 0
        default: 3
  limits:
    description: The sizes above which input is refused.
    type: object
    additionalProperties: false
    default: {}
    properties:
      unpacked_gb:
        description: The gigabytes that a source may unpack to, or that a download may have.
        type: number
        exclusiveMinimum: 0
      expansion:
        description: How many times its own size a file may unpack to, once past 100 MB.
        type: number
        minimum: 1
      nesting:
        description: How many archives may lie within one another.
        type: integer
        minimum: 1
      grid_points:
        description: The points that one curve may have.
        type: integer
        minimum: 2
  sources:
    description: Named data sources. See [A source](#a-source).
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/source"}
  studies:
    description: Named studies. See [A study](#a-study).
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/study"}
  simulation:
    description: What `fle run simulation` runs.
    required: [replicates, newer_replicates, figure_runs, methods, settings, suite]
    type: object
    additionalProperties: false
    properties:
      replicates:
        description: The samples drawn for each setting.
        type: integer
        minimum: 1
        maximum: 100000
      newer_replicates:
        description: The most samples of a setting for selectors other than the paper's five, and for `suite`.
        type: integer
        minimum: 1
      figure_runs:
        description: The samples behind the box plot of how well two halves of the curves agree.
        type: integer
        minimum: 1
      methods:
        description: The selectors to run. `fle` also runs `fle_text`, the ladle as the paper's text describes it. `cv` and the models need a response, which simulated curves lack.
        $ref: "#/$defs/methods"
      settings:
        description: Settings that are run as in the paper, whose five selectors search only up to twice the true order. See [A simulation setting](#a-simulation-setting).
        type: array
        items: {$ref: "#/$defs/setting", required: [d, n, m]}
      suite:
        description: Settings that are run without that limit. `[]` leaves them out.
        type: array
        items: {$ref: "#/$defs/setting", required: [d, n, m]}
      only:
        description: "Keeps the settings, of both lists, that have these values: `{d: 3, m: [11, 26]}`."
        $ref: "#/$defs/setting"
        default: {}
  pathvars:
    description: Snakemake's own key. It has no effect here.
    type: object

$defs:
  name:
    title: "letters, digits, spaces and _ . + - & % # ( ) @, starting with a letter or digit"
    type: string
    pattern: '^[^\W_]([\w .+&%#()@-]{0,78}[\w+%#)])?\Z'
  names: {type: array, items: {type: string}, uniqueItems: true}
  split: {type: string}  # its choices are those of fle.study.splitters
  method: {title: "a method's name, or a number of components", type: string, format: method}
  code: {title: '"module:name"', type: string, pattern: '^[^\W\d]\w*(\.\w+)*:\w+(\.\w+)*\Z'}
  option:  # any value; text that spells a number is one
    anyOf:
      - {type: number}
      - {type: [array, object], items: {$ref: "#/$defs/option"}, additionalProperties: {$ref: "#/$defs/option"}}
      - {}
  methods: {type: array, items: {$ref: "#/$defs/method"}, minItems: 1, uniqueItems: true}
  share: {type: number, exclusiveMinimum: 0, maximum: 1}
  positive: {type: number, exclusiveMinimum: 0}
  column: {type: [string, integer]}
  columns: {type: array, items: {$ref: "#/$defs/column"}, uniqueItems: true}
  texts: {type: [string, array], items: {type: string}, minItems: 1, minLength: 1}
  url: {title: an http or https address, type: string, pattern: "^https?://[^/]"}
  sha256: {title: 64 hexadecimal digits, type: string, pattern: "^[0-9a-fA-F]{64}$"}
  dates: {type: array, items: {title: a date such as 2017-12-25, type: string, format: date}}
  transform: {enum: [log, log1p]}

  custom:
    type: object
    additionalProperties: false
    properties:
      selector:
        description: A function from the training curves to an order. Its module lies in the working folder, lies beside the config, or is installed.
        $ref: "#/$defs/code"
      model:
        description: In place of `selector`, a scikit-learn estimator, its class, or a function that makes one.
        $ref: "#/$defs/code"
      options:
        description: Keyword arguments for the selector or the model.
        type: object
        additionalProperties: {$ref: "#/$defs/option"}
      title:
        description: What tables and figures call it. The default is its name.
        type: string
      description:
        description: A sentence on what it does, for the page.
        type: string

  source:
    type: object
    additionalProperties: false
    properties:
      url:
        description: Where to download it. The file is kept in `data/raw/<source>/`.
        $ref: "#/$defs/url"
      mirrors:
        description: Addresses to try when `url` fails.
        type: array
        items: {$ref: "#/$defs/url"}
      file:
        description: The file's name, if it is not the end of `url`.
        title: a file name without a folder
        type: string
        pattern: '^[^./\\][^/\\]*$'
      path:
        description: A local path, glob or list of them, in place of `url`.
        $ref: "#/$defs/texts"
      sha256:
        description: The file's checksum. A file with another is refused.
        $ref: "#/$defs/sha256"
      expect:
        description: >-
          For files in the archive, by name: the `sha256` or the number of `rows` that they should
          have. A mismatch is only a warning in the report.
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            sha256: {$ref: "#/$defs/sha256"}
            rows: {type: integer}
      credit:
        description: The origin and licence, shown in the report.
        type: string

  study:
    type: object
    additionalProperties: false
    required: [source, layout]
    properties:
      title:
        description: A heading for the report.
        type: string
      note:
        description: A sentence under that heading.
        type: string
      source:
        description: >-
          A key of `sources`, or a path, a glob or a list of paths. Paths are tried in the working
          folder, beside the config file, and in `source_dirs`.
        $ref: "#/$defs/texts"
      member: &member
        description: Which files of an archive to read, as a glob. By default, all its tables.
        type: string
      layout:
        description: >-
          `series`: timestamped readings, cut into one curve a day. `trips`: bike-share trips,
          counted per bin. `long`: one row an observation. `wide`: one row, or one column, a curve.
        enum: [series, trips, long, wide]
      sheet: &sheet
        description: The sheet of a workbook, by name. Needed if several hold data.
        type: [string, integer]
        x-layouts: &tables [series, long, wide]
      block:
        description: The title of the table to read, where a file has several below one another.
        type: [string, integer]
        x-layouts: *tables
      cell_formats:
        description: >-
          Whether a workbook's cells are read as `shown` (13%, 007) or as `stored` (0.13, 7). By
          default they are read as shown, with [a few exceptions](data.md#workbooks).
        enum: [shown, stored]
        x-layouts: *tables
      encoding:
        description: The text encoding, such as `cp1252`, if the file does not show it.
        type: string
        format: encoding
      separator:
        description: The character between cells, if it is detected wrongly.
        title: one character
        type: string
        pattern: '^[\x00-\x7f]\Z'
      header_row:
        description: The row that holds the column names, counted from 1, or 0 for none. Of several unlike tables in a file, the default is the largest.
        type: integer
        minimum: 0
      decimal:
        description: The decimal mark, if numbers such as `1,234` leave it open.
        enum: [".", ","]
        x-layouts: *tables
      date_order:
        description: The order of day, month and year, if dates such as `03/04/2017` leave it open.
        enum: [dmy, mdy, ymd]
      missing:
        description: Codes that mean a missing value, such as `[-999]`. `[]` says that there are none.
        type: array
        items: {type: [number, string]}
        x-layouts: *tables
      where:
        description: "Keeps the rows with these values, as typed: `{station: Huairou}`, or a list of values."
        type: object
        additionalProperties: &wanted
          type: [string, number, boolean, array]
          items: {type: [string, number, boolean]}
        x-layouts: *tables
      id:
        description: >-
          The column that names the curve. Without one, `wide` numbers its rows. For `series` it
          names the subject, who gets one curve a day, and is the `group` unless another is named.
        $ref: "#/$defs/column"
        x-layouts: *tables
        x-required: [long]
      time:
        description: >-
          The column of times. For `series`, also `[date, time of day]` or
          `[year, month, day, hour, minute, second]`, of which the last two may be left out.
        type: [string, integer, array]
        items: {$ref: "#/$defs/column"}
        minItems: 1
        maxItems: 6
        x-layouts: [series, long]
        x-required: [series, long]
      value:
        description: >-
          The column of the curve's values, or a list of them for several signals. For `wide`, which
          of the header's signals to use, such as `hip` for `hip_1`, `hip_2`, …; by default, all.
        type: [string, integer, array]
        items: {$ref: "#/$defs/column"}
        minItems: 1
        uniqueItems: true
        x-layouts: *tables
        x-required: [series, long]
      signal:
        description: The column that names each row's signal, where signals are in rows.
        $ref: "#/$defs/column"
        x-layouts: *tables
      covariates:
        description: >-
          Columns of numbers or categories, with one value a curve, which every model uses beside
          the curves. For `series`, a number is the day's mean.
        $ref: "#/$defs/columns"
        x-layouts: *tables
      group:
        description: >-
          A column such as the subject. Curves that share its value stay together in training or
          testing, except in a test on later days.
        type: [string, integer, object]
        additionalProperties: false
        required: [id_before]
        properties:
          id_before:
            description: In place of a column, the group is the id up to the last of this text, such as `"_"`.
            type: string
            minLength: 1
        x-layouts: *tables
      compare_by:
        description: >-
          A column of labels, such as the arm of a trial. The study then tests whether their mean
          curves differ, and where.
        type: [string, integer]
        x-layouts: *tables
      curves_in:
        description: Whether a curve is a row, or a column with the times down the first one. By default, detected.
        enum: [rows, columns]
        x-layouts: [wide]
      ignore:
        description: Columns or curves to leave out, although they are named like a time or a curve.
        $ref: "#/$defs/columns"
        x-layouts: [wide]
      transform:
        description: Takes the logarithm of the values, or of 1 plus the values.
        $ref: "#/$defs/transform"
      step:
        description: Bins the readings to this step, such as `15min` or `1h`. By default it is the usual time between readings.
        title: a step that divides the day, such as 30s, 15min or 1h
        type: string
        format: step
        x-layouts: [series]
      day_starts:
        description: >-
          The time of day at which one curve ends and the next begins, such as `"18:00"` for nights.
          For `long` and `wide`, earlier clock times belong to the next morning.
        title: a time of day in quotes, such as "18:00"
        type: string
        format: clock
        x-layouts: *tables
      timezone:
        description: >-
          The zone to which timestamps with an offset, and Unix times, are converted. `local` keeps
          the clock times as written.
        title: a zone such as Europe/Madrid, an offset in quotes such as "+02:00", or local
        type: string
        format: zone
        x-layouts: [series]
      stamps:
        description: Whether a timestamp is the `start` or the `end` of its reading's interval. By default, detected.
        enum: [start, end]
        x-layouts: [series]
      aggregate:
        description: How the readings of one bin are combined.
        enum: [mean, sum]
        default: mean
        x-layouts: [series]
      absent:
        description: The value of a bin without a row, such as 0 for counts. By default it is missing.
        type: number
        x-layouts: [series]
      incomplete:
        description: >-
          What becomes of a day with missing bins: `drop` it, `keep` it as an irregular curve, or
          `interpolate` its short gaps and drop it if any remain.
        enum: [drop, keep, interpolate]
        default: drop
        x-layouts: [series]
      max_gap:
        description: The most consecutive bins that `interpolate` fills.
        type: integer
        minimum: 1
        default: 3
        x-layouts: [series]
      riders:
        description: Whose trips count.
        enum: [member, casual, all]
        default: all
        x-layouts: [trips]
      max_hours:
        description: Trips of this many hours or more are left out.
        $ref: "#/$defs/positive"
        default: 5
        x-layouts: [trips]
      bin_minutes:
        description: The width of the bins in which trips are counted.
        title: a whole number of minutes that divides the day, up to 720
        type: integer
        format: minutes
        default: 60
        x-layouts: [trips]
      days:
        description: Which days become curves. By default, all.
        type: object
        additionalProperties: false
        x-layouts: [series, trips]
        properties:
          keep:
            description: The kind of day. Days off are weekends and holidays.
            enum: [all, workdays, days_off]
          country:
            description: Whose calendar gives the holidays, weekends and make-up working days.
            title: a country code in quotes, such as "CN" or "NO"
            type: string
          subdivision:
            description: The state or province within `country`.
            type: string
          holidays:
            description: Holidays as a list, alone or on top of the country's.
            $ref: "#/$defs/dates"
          months:
            description: The months to keep, from 1 to 12.
            type: array
            items: {type: integer, minimum: 1, maximum: 12}
            minItems: 1
      response:
        description: >-
          What the curves predict. Without one, a study still gets orders, eigenfunctions and
          scores. For `trips` it is the day's total hours, so no key that names or joins a column applies.
        type: object
        additionalProperties: false
        properties:
          column:
            description: Its column. Text values are predicted as classes, and numbers as a quantity.
            $ref: "#/$defs/column"
          daily:
            description: For `series`, how a day's readings become one value. By default, `mean`.
            enum: [mean, sum, median, min, max]
          lead:
            description: For daily curves, takes the response from so many calendar days later, also if `days` leaves that day out.
            type: integer
            minimum: 0
            maximum: 36500
          take:
            description: For `long` and `wide`, which value to use if one id has several.
            enum: [first, last, mean]
          classes:
            description: >-
              Rising cut points, each the top of its class, which give classes 0, 1, …; or `true`
              to take the values as labels. `false` confirms that a few whole numbers are a quantity.
            type: [array, boolean]
            items: {type: number}
            minItems: 1
          reference:
            description: >-
              The class against which slopes and effects are log odds, so that a positive one favours
              another class. By default it is the last.
            type: string
          allow_negative:
            description: >-
              Lets predictions and bounds fall below 0 although no training response does. That is
              always so under `transform: log`.
            type: boolean
          transform:
            description: >-
              Takes the logarithm of the response, or of 1 plus it, before any cut. Columns that end
              in `_original` then give the results in the response's own unit.
            $ref: "#/$defs/transform"
          source:
            description: A second file that holds the column, joined by id or, for days, by date.
            $ref: "#/$defs/texts"
          id:
            description: >-
              The id or date column of the second file. By default, the study's `id`. For a `series`
              with an `id`, `[id, date]` gives each subject's day its own response.
            type: [string, integer, array]
            items: {$ref: "#/$defs/column"}
            minItems: 1
          member: *member
          sheet: *sheet
      test:
        description: One fixed test set, in place of `split`. Give one of `from`, `where` and `source`.
        type: object
        additionalProperties: false
        properties:
          from:
            description: The first date to test on.
            title: a date such as 2016-01-01
            type: string
            format: date
          where:
            description: "The curves whose rows have these values, as in `{set: validation}`."
            type: object
            minProperties: 1
            additionalProperties: *wanted
          source:
            description: A second file of curves, which is read as the first is.
            $ref: "#/$defs/texts"
          member: *member
          sheet: *sheet
      prepare:
        description: >-
          Steps to apply to the curves, in order: `since_first`, `crop`, `rescale_time`, `align`,
          `derivative`, `snv`, `msc` and `unwrap`, as in `[snv, {derivative: 1}]`. See [Preparing curves](preparation.md).
        type: [array, string, object]
      max_order:
        description: >-
          The largest order that a selector may choose. The default, `nonnegative`, allows every
          component whose eigenvalue is not negative. `{fve: 0.999}` allows as many as explain that
          share of the variance. `shrink` and `flexible` keep all components, and ignore it.
        title: "nonnegative, a positive integer or {fve: p}"
        anyOf:
          - {const: nonnegative}
          - {type: integer, minimum: 1}
          - {type: object, additionalProperties: false, required: [fve], properties: {fve: {$ref: "#/$defs/share"}}}
      class_weight:
        description: >-
          For a response of classes. `balanced` makes all classes weigh the same in every model, so
          that a rare one is predicted too.
        enum: [balanced]
      estimator:
        description: >-
          How the components are estimated. `auto` and `likelihood` are [our default](defaults.md).
          `grid` (for curves that share their times) and `smoothing` are [the paper's](method.md),
          which its five selectors always use.
        enum: [auto, likelihood, grid, smoothing]
        default: auto
      kernel:
        description: The shape of the window with which the paper's estimator smooths.
        enum: [gaussian, epanechnikov]
        default: gaussian
      mean_bandwidth:
        description: >-
          The width of that window for the mean curve, in the units of time (hours, for daily
          curves). By default it is chosen by generalised cross-validation.
        $ref: "#/$defs/positive"
      covariance_bandwidth:
        description: The same for the covariance.
        $ref: "#/$defs/positive"
      labels:
        description: Axis labels, with their units. By default, from the file's headers.
        type: object
        additionalProperties: false
        properties:
          time: {description: The label of time., type: string}
          value: {description: The label of the curves' values., type: string}
          response: {description: The label of the response., type: string}
          signals:
            description: The label of each signal's values, by its name.
            type: object
            additionalProperties: {type: string}
      published:
        description: >-
          The paper's values to show beside ours. They are left out once your config changes the
          study's data.
        type: object
        additionalProperties: false
        required: [table, curves]
        properties:
          table: {description: Which of the paper's tables., enum: [beijing, bikeshare]}
          curves: {description: How many curves the paper's data give., type: integer}
      vary:
        description: >-
          Keys of this study, such as `days.months`, each with a list of values or a mapping from
          labels to values. The study expands into one for each combination, with a joint table.
        type: object
        minProperties: 1
        additionalProperties: {type: [array, object], minItems: 1, minProperties: 1}
      seed: *seed
      splits: *splits
      test_fraction: *test_fraction
      split: *split
      block_length: *block_length
      methods: *methods
      final_method: *final_method
      fve: *fve
      screen: *screen

  # In a setting, a single value is read as a list of one.
  setting:
    type: object
    additionalProperties: false
    properties:
      name:
        description: A label for the tables.
        type: array
        items: {type: string}
      d:
        description: The true order, or `infinite` for eigenvalues 16/k².
        type: array
        items: {title: a rank from 0 to 100 or infinite, anyOf: [{type: integer, minimum: 0, maximum: 100}, {const: infinite}]}
      n:
        description: The number of curves.
        type: array
        items: {type: integer, minimum: 4}
      m:
        description: The points of a curve, as a number or a range such as `3-8`.
        type: array
        items: {title: a number or a range such as 3-8, type: [integer, string], minimum: 2, pattern: '^[1-9]\d*-[1-9]\d*$'}
      design:
        description: Uniform times, one even grid, mostly early times, or one uneven grid. By default, the first.
        type: array
        items: {enum: [irregular, regular, skewed, uneven_grid]}
      noise:
        description: The noise variance. By default, 1.
        type: array
        items: {type: number, minimum: 0}
      scores:
        description: The distribution of the scores. By default, `gaussian`.
        type: array
        items: {enum: [gaussian, exponential, t3]}
      errors:
        description: The distribution or kind of the noise. By default, `gaussian`.
        type: array
        items:
          enum: [gaussian, exponential, t3, spikes, mistyped, changing, by_curve, correlated,
                 correlated_in_time, bad_curves, mixture]
      basis:
        description: The eigenfunctions. By default, `fourier`.
        type: array
        items: {enum: [fourier, legendre, wiener, bumps]}
      spectrum:
        description: The eigenvalues d², …, 4, 1 (the default); 4, 4, …; or 32, 8, 2, 0.5, …
        type: array
        items: {enum: [quadratic, equal, geometric]}
