using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Inference;

/// <summary>The size of estimate at which a complete, unweighted row is rejected, as a function of its S².</summary>
internal static class DecisionBoundary
{
    public const int Points = 200;
    private const int MostRows = 1024;

    public static Boundary Of(FittedRows fit, double alpha, Contrast? contrast, Work work)
    {
        InputException.Require(alpha is >= 1e-12 and < 1, $"alpha must be at least 1e-12 and below 1, not {alpha}.");
        var tester = new Tester(fit, contrast, 0, null, work);
        InputException.Require(tester.Complete.Rank == 1, "A boundary needs a single contrast, not an F test.");
        RowSet rows = fit.Rows;
        Design design = rows.Design;
        int[] informing = [.. rows.Each(row => row.Informs).Index().Where(pair => pair.Item).Select(pair => pair.Index)];
        InputException.Require(informing.Length > 0, "A boundary needs rows with a residual variance.");

        // Summary statistics have no complete row; the commonest df and the median unscaled error stand in.
        double scale = fit.Prior.Scale.Typical, least = informing.Min(i => rows[i].Variance), greatest = informing.Max(i => rows[i].Variance);
        double df = design.Samples > 0 ? design.Complete.RootWeights.Count(weight => weight > 0) - design.Complete.Rank
            : informing.CountBy(i => rows[i].Df).MaxBy(pair => pair.Value).Key;
        double unit = Math.Sqrt(scale) * (design.Samples > 0 ? tester.Complete.Unscaled : MedianUnscaled(fit, contrast));
        double[] variances = MathNet.Numerics.Generate.LogSpaced(Points, Math.Log10(least), Math.Log10(greatest));
        work.Begin("boundary", 1);
        Boundary With(IEnumerable<double> thresholds) => new(variances, [.. thresholds], rows.Each(row => row.Variance), tester.Estimates());
        if (!rows.HasResiduals)
        {
            RowQuery[] grid = [.. variances.Select(variance => new RowQuery(new(variance / scale, df, default, design.Complete), false, tester.Complete.Directions, 0))];
            return With(CriticalSizes(fit, grid, alpha, work).Select(size => size * unit));
        }

        // Here the threshold depends on more than S², so real rows' thresholds are smoothed. The extremes are kept.
        double mostDf = informing.Max(i => rows[i].Df);
        int[] complete = [.. informing.Where(i => rows[i].Df == mostDf).OrderBy(i => rows[i].Variance)];
        RowQuery[] queries = [.. RowSet.Spread(complete.Length, MostRows).Prepend(0).Append(complete.Length - 1).Distinct().Select(position =>
        {
            var (block, row) = rows.Locate(complete[position]);
            return tester.Complete.Load(rows.Blocks[block], row)
                ? tester.Query(rows.Blocks[block], row, tester.Complete, fit.ScaleOf(complete[position]), 0)
                : (RowQuery?)null;
        }).OfType<RowQuery>()];
        InputException.Require(queries.Length > 0, "A boundary needs complete rows that can estimate the contrast.");
        double[] x = [.. queries.Select(query => Math.Log(query.Noise.Variance))];
        double[] y = [.. CriticalSizes(fit, queries, alpha, work).Select(size => Math.Log(size))];
        NaturalSpline curve = NaturalSpline.Fit(NaturalSpline.KnotsFor([.. x.Order()], Math.Clamp(x.Length / 10, 2, 6)), x, y, null);
        return With(variances.Select(variance => unit * Math.Exp(curve.At(Math.Log(variance / scale)))));
    }

    private static double[] CriticalSizes(FittedRows fit, RowQuery[] queries, double alpha, Work work)
    {
        const int piece = 128;
        double[] sizes = new double[queries.Length];
        RowQuery[][] pieces = [.. queries.Chunk(piece)];
        work.For(pieces.Length, index => fit.Prior.Noise.Visit(
            pieces[index], fit.Rows.Design, alpha, work, (query, distribution) => sizes[index * piece + query] = distribution.CriticalSize(alpha)));
        return sizes;
    }

    private static double MedianUnscaled(FittedRows fit, Contrast? contrast)
    {
        var projection = new Projection(fit.Rows.Design, (contrast ?? Contrast.Last).Resolve(fit.Rows.Design.Coefficients));
        return Spans.Median(RowSet.Spread(fit.Rows.Count, 10_001).Select(fit.Rows.Locate)
            .Where(place => projection.Load(fit.Rows.Blocks[place.Block], place.Row)).Select(_ => projection.Unscaled));
    }
}
