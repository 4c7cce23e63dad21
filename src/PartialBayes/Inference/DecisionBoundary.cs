using MathNet.Numerics;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Inference;

/// <summary>The size of estimate at which a complete, unweighted row is rejected, as a function of its S².</summary>
internal sealed class DecisionBoundary(ContrastEstimates estimates, double alpha, Work work)
{
    private const int Points = 200, QueriesPerTask = 128;

    // More rows make a smoothed boundary and a median surer, and cost time. More knots follow more of their noise.
    private const int SmoothedRows = 1024, MedianRows = 10_001, RowsPerKnot = 10, MostKnots = 6;

    private readonly FittedRows fit = estimates.Noise;
    private readonly RowSet rows = estimates.Noise.Rows;
    private readonly Design design = estimates.Noise.Design;

    public static Boundary Of(FittedRows fit, double alpha, Contrast? contrast, Work work)
    {
        InputException.Require(alpha is >= 1e-12 and < 1, $"alpha must be at least 1e-12 and below 1, not {alpha}.");
        var tested = new TestedContrasts(fit, contrast);
        InputException.Require(
            tested.CompleteDirections.Length == 1, "A boundary needs a single contrast, not an F test.");
        return new DecisionBoundary(Estimator.Estimate(fit, tested, work), alpha, work).Find();
    }

    private Boundary Find()
    {
        int[] informing = [.. Enumerable.Range(0, rows.Count).Where(rows.Teaches)];
        InputException.Require(informing.Length > 0, "A boundary needs rows with a residual variance.");
        double least = informing.Min(i => rows[i].Variance), greatest = informing.Max(i => rows[i].Variance);
        double[] variances = Generate.LogSpaced(Points, Math.Log10(least), Math.Log10(greatest));

        work.Begin("boundary", 1);
        double scale = fit.Prior.Scale.Typical;
        double[] scaled = Array.ConvertAll(variances, variance => variance / scale);
        double[] sizes = fit.Definition.Needs.Residuals ? Smoothed(scaled, informing) : Exact(scaled, informing);

        // Summary statistics have no complete row, so the median unscaled error stands in.
        double unscaled = design.Samples > 0 ? estimates.Tested.CompleteUnscaled : MedianUnscaled();
        double unit = Math.Sqrt(scale * MedianFactor(informing)) * unscaled;
        double[] thresholds = Array.ConvertAll(sizes, size => size * unit);
        return new(variances, thresholds, rows.Each(row => row.Variance), estimates.Each(row => row.Estimate));
    }

    private double[] Exact(double[] variances, int[] informing)
    {
        double df = design.Samples > 0
            ? design.Complete.RootWeights.Count(weight => weight > 0) - design.Complete.Rank
            : informing.CountBy(i => rows[i].Df).MaxBy(pair => pair.Value).Key;
        double[][] directions = estimates.Tested.CompleteDirections;
        RowQuery Query(double variance) =>
            new(new(variance, df, default, design.Complete), InFit: false, directions, Reach: 0);
        return CriticalSizes(Array.ConvertAll(variances, Query));
    }

    // Here the threshold depends on more than S², so real rows' thresholds are smoothed. The extremes are kept.
    private double[] Smoothed(double[] variances, int[] informing)
    {
        double mostDf = informing.Max(i => rows[i].Df);
        int[] complete = [.. informing.Where(i => rows[i].Df == mostDf).OrderBy(i => rows[i].Variance)];
        var positions = RowSet.Spread(complete.Length, SmoothedRows).Prepend(0).Append(complete.Length - 1).Distinct();
        RowQuery[] queries = [.. positions.Select(position => QueryOf(complete[position])).OfType<RowQuery>()];
        InputException.Require(queries.Length > 0, "A boundary needs complete rows that can estimate the contrast.");

        double[] x = [.. queries.Select(query => Math.Log(query.Noise.Variance))];
        double[] y = [.. CriticalSizes(queries).Select(size => Math.Log(size))];
        double[] knots = NaturalSpline.KnotsFor([.. x.Order()], Math.Clamp(x.Length / RowsPerKnot, 2, MostKnots));
        NaturalSpline curve = NaturalSpline.Fit(knots, x, y, null);
        return Array.ConvertAll(variances, variance => Math.Exp(curve.At(Math.Log(variance))));
    }

    private RowQuery? QueryOf(int index)
    {
        var (block, row) = rows.Locate(index);
        return estimates[index].IsEstimable ? estimates.Query(block, row, fit.ScaleOf(index), 0) : null;
    }

    private double[] CriticalSizes(RowQuery[] queries)
    {
        double[] sizes = new double[queries.Length];
        RowQuery[][] pieces = [.. queries.Chunk(QueriesPerTask)];
        work.For(pieces.Length, piece => fit.Prior.Noise.Visit(pieces[piece], design, alpha, work, (query, law) =>
            sizes[piece * QueriesPerTask + query] = estimates.Law(law).CriticalSize(alpha)));
        return sizes;
    }

    // What is left of the shared noise differs a little from row to row.
    private double MedianFactor(int[] informing) =>
        Spans.Median(informing.Select(i => estimates[i]).Where(row => row.IsEstimable).Select(row => row.Factor));

    private double MedianUnscaled() => Spans.Median(RowSet.Spread(rows.Count, MedianRows)
        .Select(i => estimates[i])
        .Where(row => row.IsEstimable)
        .Select(row => row.Unscaled));
}
