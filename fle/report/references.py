"""The works that a methods paragraph may cite. A method or a splitter can bring more."""

from collections.abc import Iterable

from fle.citing import Reference

_JASA = "Journal of the American Statistical Association"

REFERENCES = (
    Reference(
        "Barber, R. F.; Candès, E. J.; Ramdas, A.; Tibshirani, R. J.",
        2021,
        "Predictive inference with the jackknife+",
        "The Annals of Statistics",
        49,
        1,
        "486–507",
    ),
    Reference(
        "Barnes, R. J.; Dhanoa, M. S.; Lister, S. J.",
        1989,
        "Standard normal variate transformation and de-trending of near-infrared diffuse "
        "reflectance spectra",
        "Applied Spectroscopy",
        43,
        5,
        "772–777",
    ),
    Reference(
        "Bell, R. M.; McCaffrey, D. F.",
        2002,
        "Bias reduction in standard errors for linear regression with multi-stage samples",
        "Survey Methodology",
        28,
        2,
        "169–181",
    ),
    Reference(
        "DeLong, E. R.; DeLong, D. M.; Clarke-Pearson, D. L.",
        1988,
        "Comparing the areas under two or more correlated receiver operating "
        "characteristic curves: a nonparametric approach",
        "Biometrics",
        44,
        3,
        "837–845",
    ),
    Reference(
        "Geladi, P.; MacDougall, D.; Martens, H.",
        1985,
        "Linearization and scatter-correction for near-infrared reflectance spectra of meat",
        "Applied Spectroscopy",
        39,
        3,
        "491–500",
    ),
    Reference(
        "Gneiting, T.; Raftery, A. E.",
        2007,
        "Strictly proper scoring rules, prediction, and estimation",
        _JASA,
        102,
        477,
        "359–378",
    ),
    Reference(
        "Happ, C.; Greven, S.",
        2018,
        "Multivariate functional principal component analysis for data observed on "
        "different (dimensional) domains",
        _JASA,
        113,
        522,
        "649–659",
    ),
    Reference(
        "Hastie, T.; Buja, A.; Tibshirani, R.",
        1995,
        "Penalized discriminant analysis",
        "The Annals of Statistics",
        23,
        1,
        "73–102",
    ),
    Reference(
        "James, G. M.; Hastie, T. J.; Sugar, C. A.",
        2000,
        "Principal component models for sparse functional data",
        "Biometrika",
        87,
        3,
        "587–602",
    ),
    Reference(
        "Kneip, A.; Ramsay, J. O.",
        2008,
        "Combining registration and fitting for functional models",
        _JASA,
        103,
        483,
        "1155–1165",
    ),
    Reference(
        "Lazarus, E.; Lewis, D. J.; Stock, J. H.; Watson, M. W.",
        2018,
        "HAR inference: recommendations for practice",
        "Journal of Business and Economic Statistics",
        36,
        4,
        "541–559",
    ),
    Reference(
        "Li, Y.; Wang, N.; Carroll, R. J.",
        2013,
        "Selecting the number of principal components in functional data",
        _JASA,
        108,
        504,
        doi="10.1080/01621459.2013.788980",
    ),
    Reference(
        "Liang, K.-Y.; Zeger, S. L.",
        1986,
        "Longitudinal data analysis using generalized linear models",
        "Biometrika",
        73,
        1,
        "13–22",
    ),
    Reference(
        "Nadeau, C.; Bengio, Y.",
        2003,
        "Inference for the generalization error",
        "Machine Learning",
        52,
        3,
        "239–281",
    ),
    Reference(
        "Savitzky, A.; Golay, M. J. E.",
        1964,
        "Smoothing and differentiation of data by simplified least squares procedures",
        "Analytical Chemistry",
        36,
        None,
        "1627–1639",
    ),
    Reference(
        "Seabold, S.; Perktold, J.",
        2010,
        "statsmodels: econometric and statistical modeling with Python",
        "Proceedings of the 9th Python in Science Conference",
        kind="inproceedings",
    ),
    Reference(
        "Yao, F.; Müller, H.-G.; Wang, J.-L.",
        2005,
        "Functional data analysis for sparse longitudinal data",
        _JASA,
        100,
        470,
        "577–590",
    ),
    Reference(
        "Zhang, C.; Sang, P.; Qin, Y.",
        2025,
        "Order determination for functional data",
        "arXiv:2503.03000",
        kind="misc",
    ),
)


def cited_in(text: str, more: Iterable[Reference] = ()) -> list[Reference]:
    """The works that a text cites, among these and some `more`.

    >>> [work.title for work in cited_in("We follow Zhang et al. 2025.")]
    ['Order determination for functional data']
    """
    return sorted((work for work in {*REFERENCES, *more} if work.citation in text), key=str)
