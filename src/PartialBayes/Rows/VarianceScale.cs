using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>
/// The variance by which a row's noise is divided before a model sees it: the median S², so that units do not matter,
/// times any trend.
/// </summary>
/// <param name="Typical">The part that all rows share.</param>
/// <param name="Curve">The trend, in log variance.</param>
/// <param name="OnLog">Whether the curve is a function of the covariate's log.</param>
/// <param name="Extrapolates">Whether it continues past the covariate's range, as limma's does, or stays level.</param>
internal sealed record VarianceScale(
    double Typical, NaturalSpline? Curve = null, bool OnLog = false, bool Extrapolates = false)
{
    /// <summary>limma raises a variance to this share of the median.</summary>
    public const double LimmaFloor = 1e-5;

    private const int MostKnots = 64;

    // Enough rows to find the middle of the trend; more only cost time.
    private const int CentringRows = 10_001;

    /// <summary>Learns the scale from the rows that teach the fit. An empty covariate means no trend.</summary>
    public static VarianceScale Learn(RowSet rows, double[] covariate, bool asLimma, Work work)
    {
        double[] variances = rows.Each(row => row.Variance);
        int[] used = rows.Teaching();
        double median = used.Length == 0 ? 1 : Spans.Median(Array.ConvertAll(used, i => variances[i]));
        if (covariate.Length == 0 || used.Length == 0)
        {
            return new(median);
        }

        Row[] all = rows.Each(row => row);
        double LogVariance(Row row) =>
            Math.Log(Math.Max(row.Variance / median, LimmaFloor)) - Special.MeanLogChiSquare(row.Df);
        double[] x = Array.ConvertAll(used, i => covariate[i]);
        double[] y = Array.ConvertAll(used, i => LogVariance(all[i]));
        double[] df = Array.ConvertAll(used, i => all[i].Df);
        var (curve, onLog) = asLimma ? (TrendCurve.AsLimma(x, y), false) : TrendCurve.ByInformation(x, y, df, work);
        var trend = new VarianceScale(1, curve, onLog, Extrapolates: asLimma);

        // Centred, so that the typical scale is that of a row in the middle of the trend.
        double centre = Spans.Median(RowSet.Spread(x.Length, CentringRows).Select(i => Math.Log(trend.At(x[i]))));
        curve.Coefficients[0] -= centre;
        return trend with { Typical = median };
    }

    public static VarianceScale Read(Reader reader)
    {
        NaturalSpline ReadCurve()
        {
            double[] knots = reader.Array<double>();
            Reader.Check(knots.Length is > 0 and <= MostKnots && knots[0] <= knots[^1]);
            return new(knots, reader.Array<double>(knots.Length));
        }

        return new(reader.Number(), reader.Optional(ReadCurve), OnLog: reader.Flag(), Extrapolates: reader.Flag());
    }

    public double At(double covariate)
    {
        if (Curve is null || double.IsNaN(covariate))
        {
            return Typical;
        }

        double x = OnLog ? Math.Log(Math.Max(covariate, 0)) : covariate;
        return Typical * Math.Exp(Curve.At(Extrapolates ? x : Math.Clamp(x, Curve.Knots[0], Curve.Knots[^1])));
    }

    public void Write(Writer writer)
    {
        writer.Number(Typical);
        writer.Optional(Curve, curve =>
        {
            writer.Array(curve.Knots);
            writer.Array(curve.Coefficients);
        });
        writer.Flag(OnLog);
        writer.Flag(Extrapolates);
    }
}
