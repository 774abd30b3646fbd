"""Times a peer on a saved sample and prints the seconds. It runs in the peers' environment."""

import sys
import timeit
import warnings
from typing import Any

import numpy as np


def fdapy(times: Any, values: Any) -> None:
    from FDApy import IrregularFunctionalData
    from FDApy.preprocessing import UFPCA
    from FDApy.representation import DenseArgvals, IrregularArgvals, IrregularValues

    where = IrregularArgvals({k: DenseArgvals({"input_dim_0": t}) for k, t in enumerate(times)})
    data = IrregularFunctionalData(where, IrregularValues(dict(enumerate(values))))
    fit = UFPCA(n_components=3, method="covariance")
    fit.fit(
        data, points=DenseArgvals({"input_dim_0": np.linspace(0, 1, 51)}), method_smoothing="PS"
    )


def scikit_fda(times: Any, values: Any) -> None:
    from skfda import FDataGrid
    from skfda.preprocessing.dim_reduction import FPCA

    FPCA(n_components=3).fit_transform(FDataGrid(values, times[0]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peer, repeats = {"fdapy": (fdapy, 2), "scikit_fda": (scikit_fda, 30)}[sys.argv[1]]
    sample = dict(np.load(sys.argv[2]))
    print(min(timeit.repeat(lambda: peer(**sample), number=1, repeat=repeats)))
