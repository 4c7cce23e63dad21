using PartialBayes.Models.Limma;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>
/// An inverse χ² prior on the variances, by moments. It weighs rows while the shared noise is learned, which then
/// needs no sampler. Tail areas come from the Dirichlet process.
/// </summary>
internal sealed record WorkingPrior(VarianceScale Scale, InverseChiSquare Law)
{
    // Beyond these, more df change no weight, and fewer would let a tiny S² decide a regression.
    private const double LeastDf = 1, MostDf = 200;

    public static WorkingPrior Learn(RowSet rows, TrendCovariates covariates, Work work)
    {
        VarianceScale scale = VarianceScale.Learn(rows, covariates, false, work);
        NoiseRow[] noise = rows.Noise(row => scale.At(covariates, row), keepsWild: false, work);
        InverseChiSquare law = MomentEstimate.Of(noise, scale).Prior;
        return new(scale, law with { Df = Math.Clamp(law.Df, LeastDf, MostDf) });
    }

    public static WorkingPrior Read(Reader reader) =>
        new(VarianceScale.Read(reader), new(reader.Number(), reader.Number()));

    public void Write(Writer writer)
    {
        Scale.Write(writer);
        writer.Number(Law.Df);
        writer.Number(Law.Scale);
    }

    /// <summary>The prior of one row, in the data's units.</summary>
    public InverseChiSquare Of(TrendCovariates covariates, int row) =>
        new(Law.Df, Law.Scale * Scale.At(covariates, row));
}
