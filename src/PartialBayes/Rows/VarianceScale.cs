using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>
/// The variance by which a row's noise is divided before a model sees it: the median S², so that units do not matter,
/// times any trend.
/// </summary>
/// <param name="Typical">The part that all rows share.</param>
/// <param name="Terms">The trend: one for each covariate. They add up, in log variance.</param>
/// <param name="Extrapolates">Whether it continues past a covariate's range, as limma's does, or stays level.</param>
internal sealed record VarianceScale(double Typical, TrendTerm[] Terms, bool Extrapolates = false)
{
    /// <summary>limma raises a variance to this share of the median.</summary>
    public const double LimmaFloor = 1e-5;

    // Enough rows to find the middle of the trend; more only cost time.
    private const int CentringRows = 10_001;

    /// <summary>Learns the scale from the rows that teach the fit.</summary>
    public static VarianceScale Learn(RowSet rows, TrendCovariates covariates, bool asLimma, Work work)
    {
        double[] variances = rows.Each(row => row.Variance);
        int[] used = rows.Teaching();
        double median = used.Length == 0 ? 1 : Spans.Median(Array.ConvertAll(used, i => variances[i]));
        if (covariates.Count == 0 || used.Length == 0)
        {
            return new(median, []);
        }

        Row[] all = rows.Each(row => row);
        double LogVariance(Row row) =>
            Math.Log(Math.Max(row.Variance / median, LimmaFloor)) - Special.MeanLogChiSquare(row.Df);
        double[][] x = Array.ConvertAll(covariates.Columns, column => Array.ConvertAll(used, i => column[i]));
        double[] y = Array.ConvertAll(used, i => LogVariance(all[i]));
        double[] df = Array.ConvertAll(used, i => all[i].Df);
        TrendTerm[] terms = asLimma ? [new(TrendCurve.AsLimma(x[0], y), false)] : TrendTerm.Learn(x, y, df, work);

        // Centred, so that the typical scale is that of a row in the middle of each covariate's trend.
        foreach (var (term, values) in terms.Zip(x))
        {
            double LogFactor(int i) => term.At(values[i], asLimma);
            term.Curve.Coefficients[0] -= Spans.Median(RowSet.Spread(values.Length, CentringRows).Select(LogFactor));
        }

        return new(median, terms, Extrapolates: asLimma);
    }

    public static VarianceScale Read(Reader reader)
    {
        double typical = reader.Number();
        if (reader.Version >= 3)
        {
            return new(typical, reader.List(() => TrendTerm.Read(reader)), reader.Flag());
        }

        NaturalSpline? curve = reader.Optional(() => TrendTerm.ReadCurve(reader));
        bool onLog = reader.Flag();
        return new(typical, curve is null ? [] : [new(curve, onLog)], reader.Flag());
    }

    /// <summary>The scale of one row.</summary>
    public double At(TrendCovariates covariates, int row)
    {
        double logFactor = 0;
        for (int j = 0; j < Math.Min(Terms.Length, covariates.Count); j++)
        {
            logFactor += Terms[j].At(covariates.Columns[j][row], Extrapolates);
        }

        return logFactor == 0 ? Typical : Typical * Math.Exp(logFactor);
    }

    public void Write(Writer writer)
    {
        writer.Number(Typical);
        writer.List(Terms, term => term.Write(writer));
        writer.Flag(Extrapolates);
    }
}
