"""The forms that a trend's covariates take."""
import anndata
import numpy as np
import pandas as pd
import pytest

import partialbayes as pb


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_covariates_may_be_a_list_a_table_or_names(y, samples):
    random = np.random.default_rng(3)
    var = pd.DataFrame({"peptides": random.poisson(5, len(y)) + 1, "length": random.random(len(y))}, index=y.index)
    means = random.normal(8, 2, len(y))
    truth = np.exp(-0.3 * (means - 8)) / var.peptides.to_numpy()
    data = anndata.AnnData(means + random.normal(size=y.T.shape) * np.sqrt(truth), obs=samples, var=var)

    def variances(trend):
        return pb.fit(data, "~ group", model="npmle", trend=trend).test().s2_post

    def error(trend):
        return np.log(variances(trend) / truth).std()

    assert error(["peptides", True]) < min(error("peptides"), error(True)) / 2
    assert variances(var.peptides.tolist()).equals(variances("peptides"))
    for same in (var[::-1], var.to_numpy(), var.to_numpy().tolist(), (var.peptides.tolist(), "length", False)):
        assert variances(same).equals(variances(["peptides", "length"]))
    with pytest.raises(ValueError, match="no column 'peptide'"):
        variances(["peptide", True])
    with pytest.raises(ValueError, match=r"\[1200, 3\] values"):
        variances(["peptides", [1, 2, 3]])
