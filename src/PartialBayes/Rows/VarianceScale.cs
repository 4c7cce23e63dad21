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
internal sealed record VarianceScale(double Typical, NaturalSpline? Curve = null, bool OnLog = false, bool Extrapolates = false)
{
    /// <summary>limma raises a variance to this share of the median.</summary>
    public const double LimmaFloor = 1e-5;

    private static readonly int[] KnotCounts = [1, 2, 3, 4, 6, 8];

    public double At(double covariate)
    {
        if (Curve is null || double.IsNaN(covariate))
        {
            return Typical;
        }

        double x = OnLog ? Math.Log(Math.Max(covariate, 0)) : covariate;
        return Typical * Math.Exp(Curve.At(Extrapolates ? x : Math.Clamp(x, Curve.Knots[0], Curve.Knots[^1])));
    }

    /// <summary>Learns the scale from the rows that inform the fit. An empty covariate means no trend.</summary>
    public static VarianceScale Learn(RowSet rows, double[] covariate, bool asLimma, Work work)
    {
        Row[] all = rows.Each(row => row);
        int[] used = [.. Enumerable.Range(0, all.Length).Where(i => all[i].Informs)];
        double median = used.Length == 0 ? 1 : Spans.Median(used.Select(i => all[i].Variance));
        if (covariate.Length == 0 || used.Length == 0)
        {
            return new(median);
        }

        // limma's floor on small variances.
        double[] x = [.. used.Select(i => covariate[i])];
        double[] y = [.. used.Select(i => Math.Log(Math.Max(all[i].Variance / median, 1e-5)) - Special.MeanLogChiSquare(all[i].Df))];
        VarianceScale scale = asLimma ? AsLimma(x, y) : ByInformation(x, y, [.. used.Select(i => all[i].Df)], work);

        // Centred, so that the typical scale is that of a row in the middle of the trend.
        double centre = Spans.Median(RowSet.Spread(x.Length, 10_001).Select(i => Math.Log(scale.At(x[i]))));
        scale.Curve!.Coefficients[0] -= centre;
        return scale with { Typical = median };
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

    public static VarianceScale Read(Reader reader)
    {
        NaturalSpline ReadCurve()
        {
            double[] knots = reader.Array<double>();
            Reader.Check(knots.Length is > 0 and <= 64 && knots[0] <= knots[^1]);
            return new(knots, reader.Array<double>(knots.Length));
        }

        return new(reader.Number(), reader.Optional(ReadCurve), reader.Flag(), reader.Flag());
    }

    private static VarianceScale AsLimma(double[] x, double[] y)
    {
        int knots = Math.Min(1 + (x.Length >= 3 ? 1 : 0) + (x.Length >= 6 ? 1 : 0) + (x.Length >= 30 ? 1 : 0), x.Distinct().Count());
        return new(1, NaturalSpline.Fit(NaturalSpline.KnotsFor([.. x.Order()], knots), x, y, null), Extrapolates: true);
    }

    // The spline with the best BIC, so that data without a trend get a constant and lose nothing.
    private static VarianceScale ByInformation(double[] x, double[] y, double[] df, Work work)
    {
        double[] noise = [.. df.Select(value => Special.Trigamma(value / 2))];
        double middle = Spans.Median(y), spread = 1.4826 * Spans.Median(y.Select(value => Math.Abs(value - middle)));
        double between = Math.Max(0.01, spread * spread - Spans.Median(noise));
        double[] weights = [.. noise.Select(value => 1 / (value + between))];

        // One wild variance must not bend the curve.
        double[] tame = [.. y.Select((value, i) => Math.Clamp(value, middle - 6 / Math.Sqrt(weights[i]), middle + 6 / Math.Sqrt(weights[i])))];

        // Nor must one wild covariate, so the curve is level over the outermost half percent.
        double[] ascending = [.. x.Order()];
        int outer = x.Length < 20 ? 0 : Math.Max(1, x.Length / 200);
        double[][] Axes(double[] values) => [.. new Func<double, double>[] { value => value, Math.Log }.Take(ascending[outer] > 0 ? 2 : 1)
            .Select(axis => Array.ConvertAll(values, value => axis(Math.Clamp(value, ascending[outer], ascending[^(outer + 1)]))))];
        double[][] axes = Axes(x), sorted = Axes(ascending);
        int[] counts = [.. KnotCounts.Where(count => count == 1 || count * 10 <= x.Length)];
        return work.Map(axes.Length * counts.Length, candidate =>
        {
            var (axis, which) = Math.DivRem(candidate, counts.Length);
            NaturalSpline curve = NaturalSpline.Fit(NaturalSpline.KnotsFor(sorted[axis], counts[which]), axes[axis], tame, weights);
            double squares = axes[axis].Select((value, i) => weights[i] * Math.Pow(tame[i] - curve.At(value), 2)).Sum();
            double score = x.Length * Math.Log(squares + 1e-9) + curve.Knots.Length * Math.Log(x.Length) + 0.01 * axis;
            return (Scale: new VarianceScale(1, curve, OnLog: axis == 1), Score: score);
        }).MinBy(candidate => candidate.Score).Scale;
    }
}
