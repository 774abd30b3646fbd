"""The works that a methods paragraph may cite, by the words that cite them."""

from collections.abc import Mapping

_JASA = "Journal of the American Statistical Association"

REFERENCES = {
    "Barber et al. 2021": (
        "Barber, R. F., Candès, E. J., Ramdas, A. and Tibshirani, R. J. (2021). Predictive "
        "inference with the jackknife+. The Annals of Statistics 49(1), 486–507."
    ),
    "Barnes et al. 1989": (
        "Barnes, R. J., Dhanoa, M. S. and Lister, S. J. (1989). Standard normal variate "
        "transformation and de-trending of near-infrared diffuse reflectance spectra. Applied "
        "Spectroscopy 43(5), 772–777."
    ),
    "Bell and McCaffrey 2002": (
        "Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear "
        "regression with multi-stage samples. Survey Methodology 28(2), 169–181."
    ),
    "DeLong et al. 1988": (
        "DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the areas under "
        "two or more correlated receiver operating characteristic curves: a nonparametric "
        "approach. Biometrics 44(3), 837–845."
    ),
    "Geladi et al. 1985": (
        "Geladi, P., MacDougall, D. and Martens, H. (1985). Linearization and scatter-correction "
        "for near-infrared reflectance spectra of meat. Applied Spectroscopy 39(3), 491–500."
    ),
    "Gneiting and Raftery 2007": (
        "Gneiting, T. and Raftery, A. E. (2007). Strictly proper scoring rules, prediction, and "
        f"estimation. {_JASA} 102(477), 359–378."
    ),
    "Happ and Greven 2018": (
        "Happ, C. and Greven, S. (2018). Multivariate functional principal component analysis for "
        f"data observed on different (dimensional) domains. {_JASA} 113(522), 649–659."
    ),
    "Hastie et al. 1995": (
        "Hastie, T., Buja, A. and Tibshirani, R. (1995). Penalized discriminant analysis. The "
        "Annals of Statistics 23(1), 73–102."
    ),
    "James et al. 2000": (
        "James, G. M., Hastie, T. J. and Sugar, C. A. (2000). Principal component models for "
        "sparse functional data. Biometrika 87(3), 587–602."
    ),
    "Kneip and Ramsay 2008": (
        "Kneip, A. and Ramsay, J. O. (2008). Combining registration and fitting for functional "
        f"models. {_JASA} 103(483), 1155–1165."
    ),
    "Lazarus et al. 2018": (
        "Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference: "
        "recommendations for practice. Journal of Business and Economic Statistics 36(4), 541–559."
    ),
    "Li et al. 2013": (
        "Li, Y., Wang, N. and Carroll, R. J. (2013). Selecting the number of principal components "
        f"in functional data. {_JASA} 108(504). doi:10.1080/01621459.2013.788980."
    ),
    "Liang and Zeger 1986": (
        "Liang, K.-Y. and Zeger, S. L. (1986). Longitudinal data analysis using generalized "
        "linear models. Biometrika 73(1), 13–22."
    ),
    "Nadeau and Bengio 2003": (
        "Nadeau, C. and Bengio, Y. (2003). Inference for the generalization error. Machine "
        "Learning 52(3), 239–281."
    ),
    "Savitzky and Golay 1964": (
        "Savitzky, A. and Golay, M. J. E. (1964). Smoothing and differentiation of data by "
        "simplified least squares procedures. Analytical Chemistry 36, 1627–1639."
    ),
    "Seabold and Perktold 2010": (
        "Seabold, S. and Perktold, J. (2010). statsmodels: econometric and statistical modeling "
        "with Python. Proceedings of the 9th Python in Science Conference."
    ),
    "Yao et al. 2005": (
        "Yao, F., Müller, H.-G. and Wang, J.-L. (2005). Functional data analysis for sparse "
        f"longitudinal data. {_JASA} 100(470), 577–590."
    ),
    "Zhang et al. 2025": (
        "Zhang, C., Sang, P. and Qin, Y. (2025). Order determination for functional data. "
        "arXiv:2503.03000."
    ),
}


def cited_in(text: str, more: Mapping[str, str] | None = None) -> list[str]:
    """The full references of the works that a text cites, among these and some `more`.

    >>> cited_in("We follow Zhang et al. 2025.")[0][:40]
    'Zhang, C., Sang, P. and Qin, Y. (2025). '
    """
    known = {**REFERENCES, **(more or {})}
    return [reference for citation, reference in sorted(known.items()) if citation in text]
