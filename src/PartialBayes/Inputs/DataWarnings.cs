using PartialBayes.Rows;

namespace PartialBayes.Inputs;

/// <summary>Signs that the data are not what the models expect.</summary>
internal static class DataWarnings
{
    private const int FewRows = 20;

    public static void Raise(RowSet rows, NoiseRow[] noise, Model model, Work work)
    {
        ValueTally tally = rows.Tally;
        Infinite(tally.Infinite, work);
        if (rows.Design.Aliased is { Length: > 0 } aliased)
        {
            work.Warn($"Aliased design columns, which the columns before them already explain: {Names.Quote(aliased)}. Contrasts that are still estimable can be tested.");
        }

        if (rows.Design.Samples >= 1000 && rows.Design.Samples > 10L * rows.Count && rows.Design.TestsLocation)
        {
            work.Warn($"The data have {rows.Count} rows and {rows.Design.Samples} samples. Is the table transposed? Features belong in rows.");
        }

        if (model is Model.Polya or Model.PolyaMedian && tally.Tied > 0.03 * tally.Finite)
        {
            work.Warn("Many values are tied within their row, as after imputing a constant or rounding coarsely. "
                + "A Pólya model mistakes ties for the shape of the noise, and its p-values become too small: leave missing values missing, keep more digits, or use the Normal model.");
        }

        Unlogged(rows, work);
        if (noise.Length > 0 && model != Model.T)
        {
            Variances(noise, work);
        }
    }

    public static void Infinite(double count, Work work)
    {
        if (count > 0)
        {
            work.Warn($"{count:N0} infinite {(count == 1 ? "value was" : "values were")} treated as missing. The usual cause is log(0).");
        }
    }

    private static void Variances(NoiseRow[] noise, Work work)
    {
        if (noise.Length < FewRows)
        {
            work.Warn(noise.Length == 1
                ? "Only 1 row has a residual variance, which is too few to learn from: the test is the ordinary t-test."
                : $"Only {noise.Length} rows have a residual variance, which is too few to learn much from: the prior shapes the p-values.");
        }

        NoiseRow[] some = [.. RowSet.Spread(noise.Length, 2000).Select(i => noise[i])];
        double spread = MathNet.Numerics.Statistics.Statistics.Variance(some.Select(row => Math.Log(row.Variance)));
        if (some.Length >= 5 && spread < Math.Min(0.6, Math.Exp(-9 / Math.Sqrt(some.Length))) * some.Average(row => Special.Trigamma(row.Df / 2)))
        {
            work.Warn("The rows' variances are nearly equal, more so than chance allows, as after standardizing each row. Use the values before scaling.");
        }
    }

    private static void Unlogged(RowSet rows, Work work)
    {
        ValueTally tally = rows.Tally;
        if (tally.Finite == 0 || tally.Least < 0 || MeanThirds.Of(rows, _ => 1) is not { } thirds)
        {
            return;
        }

        double rise = Math.Exp(thirds.LogVarianceRise);
        bool skewed = thirds.HighMean > 3 * thirds.LowMean, counts = tally.Fractional == 0;
        if (skewed && rise > (counts ? 2 : tally.Greatest > 40 ? 4 : 50))
        {
            work.Warn((counts && tally.Greatest < 1e8
                ? "The values look like raw counts: whole, non-negative and skewed, with variance rising with the mean. Transform them first, with voom for example."
                : "The values look unlogged: non-negative and skewed, with variance rising with the mean. Take logs first.")
                + (tally.Zeros > 0.05 * tally.Finite ? $" {100.0 * tally.Zeros / tally.Finite:F0}% are zeros: if those mean missing, make them missing." : ""));
        }
    }
}
