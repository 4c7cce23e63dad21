using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Rows and the noise model that they are tested against: what tests and reports read of a fit.</summary>
/// <param name="Rows">After least squares.</param>
/// <param name="Covariate">Each row's place in the trend. Empty without one.</param>
/// <param name="Prior">The noise model.</param>
/// <param name="Borrowed">Whether the prior came from elsewhere, and so has not seen these rows.</param>
internal sealed record FittedRows(RowSet Rows, double[] Covariate, Prior Prior, bool Borrowed)
{
    public Design Design => Rows.Design;

    public ModelDefinition Definition => Prior.Definition;

    public bool HasTrend => Covariate.Length > 0;

    /// <summary>Whether a row's T′ has one law in every direction, as under normal noise of one variance.</summary>
    public bool IsSpherical => Definition.HasOneVariance && !Definition.LearnsShape;

    public static FittedRows Read(Reader reader)
    {
        RowSet rows = RowSet.Read(reader);
        double[] covariate = reader.Array<double>(0, rows.Count);
        Prior prior = Prior.Read(reader);
        Reader.Check(rows.HasResiduals == prior.Definition.Needs.Residuals);
        return new(rows, covariate, prior, reader.Flag());
    }

    public void Write(Writer writer)
    {
        Rows.Write(writer);
        writer.Array(Covariate);
        Prior.Write(writer);
        writer.Flag(Borrowed);
    }

    public double ScaleOf(int row) => Prior.Scale.At(HasTrend ? Covariate[row] : double.NaN);

    /// <summary>Up to a number of runs of consecutive rows, for testing apart.</summary>
    public IEnumerable<FittedRows> Split(int most)
    {
        int blocks = Rows.Blocks.Length;
        int count = Math.Min(most, blocks);
        for (long part = 0; part < count; part++)
        {
            int from = (int)(part * blocks / count);
            int to = (int)((part + 1) * blocks / count);
            double[] covariate = HasTrend ? Covariate[Rows.Start(from)..Rows.Start(to)] : [];
            yield return this with { Rows = new(Design, Rows.Blocks[from..to], Rows.Tally), Covariate = covariate };
        }
    }
}
