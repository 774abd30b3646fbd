"""The works that the steps' sentences cite."""

_REFERENCES = {
    "Barnes, Dhanoa and Lister 1989": (
        "Barnes, R. J., Dhanoa, M. S. and Lister, S. J. (1989). Standard normal variate "
        "transformation and de-trending of near-infrared diffuse reflectance spectra. Applied "
        "Spectroscopy 43, 772–777."
    ),
    "Kneip and Ramsay 2008": (
        "Kneip, A. and Ramsay, J. O. (2008). Combining registration and fitting for functional "
        "models. Journal of the American Statistical Association 103, 1155–1165."
    ),
    "Savitzky and Golay 1964": (
        "Savitzky, A. and Golay, M. J. E. (1964). Smoothing and differentiation of data by "
        "simplified least squares procedures. Analytical Chemistry 36, 1627–1639."
    ),
}


def cited_in(text: str) -> list[str]:
    """Find the works that a text cites.

    Parameters
    ----------
    text : sentences with citations such as "Savitzky and Golay 1964".

    Returns
    -------
    Their full references, by author.
    """
    return [reference for citation, reference in _REFERENCES.items() if citation in text]
