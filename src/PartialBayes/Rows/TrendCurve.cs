namespace PartialBayes.Rows;

/// <summary>Fits log variance as a function of a covariate.</summary>
internal static class TrendCurve
{
    // More knots follow finer bends, and more of the noise.
    private const int RowsPerKnot = 10;

    // The standard deviation of a normal law over its median absolute deviation.
    private const double NormalMad = 1.4826;

    // True log variances are taken to vary by this much at least, so that rows of very many df do not take over.
    private const double LeastBetween = 0.01;

    // Standard deviations. Further out a log variance is pulled in, so that one wild row does not bend the curve.
    private const double Wild = 6;

    // Nor must one wild covariate, so the curve is level over the outermost row in this many, given enough rows.
    private const int RowsPerOuter = 200, LeastRowsToTrim = 20;

    // Settles a tie in favour of the covariate itself.
    private const double LogAxisPenalty = 0.01;

    private static readonly int[] KnotCounts = [1, 2, 3, 4, 6, 8];

    // limma's spline gains a knot at each of these numbers of rows.
    private static readonly int[] LimmaSteps = [1, 3, 6, 30];

    public static NaturalSpline AsLimma(double[] x, double[] y)
    {
        int knots = Math.Min(LimmaSteps.Count(rows => x.Length >= rows), x.Distinct().Count());
        return NaturalSpline.Fit(NaturalSpline.KnotsFor([.. x.Order()], knots), x, y, null);
    }

    /// <summary>The spline with the best BIC, so that data without a trend get a constant and lose nothing.</summary>
    public static (NaturalSpline Curve, bool OnLog) ByInformation(double[] x, double[] y, double[] df, Work work)
    {
        var (tame, weights) = Tamed(y, df);
        double[] ascending = [.. x.Order()];
        int outer = x.Length < LeastRowsToTrim ? 0 : Math.Max(1, x.Length / RowsPerOuter);
        double low = ascending[outer], high = ascending[^(outer + 1)];
        double[][] Axes(double[] values)
        {
            double[] level = Array.ConvertAll(values, value => Math.Clamp(value, low, high));
            return low > 0 ? [level, Array.ConvertAll(level, value => Math.Log(value))] : [level];
        }

        double[][] axes = Axes(x), sorted = Axes(ascending);
        int[] counts = [.. KnotCounts.Where(count => count == 1 || count * RowsPerKnot <= x.Length)];
        var candidates = work.Map(axes.Length * counts.Length, candidate =>
        {
            var (axis, which) = Math.DivRem(candidate, counts.Length);
            double[] knots = NaturalSpline.KnotsFor(sorted[axis], counts[which]);
            NaturalSpline curve = NaturalSpline.Fit(knots, axes[axis], tame, weights);
            double squares = axes[axis].Select((value, i) => weights[i] * Math.Pow(tame[i] - curve.At(value), 2)).Sum();
            double criterion = x.Length * Math.Log(squares + 1e-9) + knots.Length * Math.Log(x.Length);
            return (Curve: curve, OnLog: axis == 1, Score: criterion + LogAxisPenalty * axis);
        });
        var best = candidates.MinBy(candidate => candidate.Score);
        return (best.Curve, best.OnLog);
    }

    private static (double[] Values, double[] Weights) Tamed(double[] y, double[] df)
    {
        double[] noise = Array.ConvertAll(df, value => Special.Trigamma(value / 2));
        double middle = Spans.Median(y);
        double spread = NormalMad * Spans.Median(y.Select(value => Math.Abs(value - middle)));
        double between = Math.Max(LeastBetween, spread * spread - Spans.Median(noise));
        double[] weights = Array.ConvertAll(noise, value => 1 / (value + between));
        double Tame(double value, int i)
        {
            double reach = Wild / Math.Sqrt(weights[i]);
            return Math.Clamp(value, middle - reach, middle + reach);
        }

        return ([.. y.Select(Tame)], weights);
    }
}
