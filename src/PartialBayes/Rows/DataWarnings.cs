using MathNet.Numerics.Statistics;
using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Signs that the data are not what the models expect.</summary>
internal static class DataWarnings
{
    // Below this many rows the hyperprior matters as much as the data.
    private const int FewRows = 20;

    // Enough rows to judge the spread of their variances; more only cost time.
    private const int JudgedRows = 2000;

    // From this share of tied values, a learned shape gives too small p-values.
    private const double ManyTies = 0.03;

    // No log scale in use goes higher.
    private const double LargestLog = 40;

    // Whole numbers beyond this are intensities, not counts.
    private const double LargestCount = 1e8;

    private const double ManyZeros = 0.05;

    // Fewer repeated rows than this share are usual and harmless, and only the summary mentions them.
    private const double ManyRepeats = 0.01;

    public static void OfValues(RowSet rows, Work work)
    {
        Design design = rows.Design;
        Infinite(rows.Tally.Infinite, work);
        if (design.Aliased is { Length: > 0 } aliased)
        {
            work.Warn($"Aliased design columns, which the columns before them already explain: {Names.Quote(aliased)}. "
                + "Contrasts that are still estimable can be tested.");
        }

        if (design.Samples >= 1000 && design.Samples > 10L * rows.Count && design.TestsLocation)
        {
            work.Warn($"The data have {rows.Count} rows and {design.Samples} samples. "
                + "Is the table transposed? Features belong in rows.");
        }

        Unlogged(rows, work);
        rows.Tally.JudgeSamples(design, work);
        if (rows.Tally.Redundancy is { } redundancy)
        {
            work.Warn(redundancy);
        }
    }

    public static void Infinite(double count, Work work)
    {
        if (count > 0)
        {
            string values = count == 1 ? "value was" : "values were";
            work.Warn($"{count:N0} infinite {values} treated as missing. The usual cause is log(0).");
        }
    }

    /// <summary>For summary statistics, where an infinite value shows only in its row's mean.</summary>
    public static void InfiniteMeans(int count, Work work)
    {
        if (count > 0)
        {
            string rows = count == 1 ? "row has" : "rows have";
            work.Warn($"{count:N0} {rows} infinite values, which were treated as missing. The usual cause is log(0). "
                + "Their means are lost, so a trend on the mean puts them in its middle: make such values missing.");
        }
    }

    /// <param name="rows">With their kinships.</param>
    /// <param name="setAside">Whether the model acts on those.</param>
    /// <param name="work">Takes the warning.</param>
    public static void OfCopies(RowSet rows, bool setAside, Work work)
    {
        var copies = CopyCounts.Of(rows);
        int repeats = setAside ? copies.Repeats : copies.Repeats + copies.Echoes;
        if (copies.Blank + copies.PartlyMeasured == 0 && repeats <= ManyRepeats * rows.Count)
        {
            return;
        }

        work.Warn($"{(setAside ? copies.WhatWasDone() : copies.WhatWasIgnored())} {copies.Advice()}");
    }

    /// <summary>For a model that learns the shape of the noise.</summary>
    public static void OfTies(ValueTally tally, Work work)
    {
        if (tally.Tied > ManyTies * tally.Finite)
        {
            work.Warn("Many values are tied within their row, as after imputing a constant or rounding coarsely. "
                + "A Pólya model mistakes ties for the shape of the noise, and its p-values become too small: "
                + "leave missing values missing, keep more digits, or use the Normal model.");
        }
    }

    /// <summary>For a model that learns from these rows.</summary>
    public static void OfVariances(NoiseRow[] noise, Work work)
    {
        if (noise.Length == 1)
        {
            work.Warn("Only 1 row has a residual variance, which is too few to learn from: "
                + "the test is the ordinary t-test.");
        }
        else if (noise.Length is > 1 and < FewRows)
        {
            work.Warn($"Only {noise.Length} rows have a residual variance, which is too few to learn much from: "
                + "the prior shapes the p-values.");
        }

        if (AreTooAlike([.. RowSet.Spread(noise.Length, JudgedRows).Select(i => noise[i])]))
        {
            work.Warn("The rows' variances are nearly equal, more so than chance allows, "
                + "as after standardizing each row. Use the values before scaling.");
        }
    }

    // Even equal variances give log S² a spread. Few rows may fall far short of it by chance.
    private static bool AreTooAlike(NoiseRow[] rows)
    {
        if (rows.Length < 5)
        {
            return false;
        }

        double seen = rows.Select(row => Math.Log(row.Variance)).Variance();
        double byChance = rows.Average(row => Special.Trigamma(row.Df / 2));
        double leastShare = Math.Min(0.6, Math.Exp(-9 / Math.Sqrt(rows.Length)));
        return seen < leastShare * byChance;
    }

    private static void Unlogged(RowSet rows, Work work)
    {
        ValueTally tally = rows.Tally;
        if (tally.Finite == 0 || tally.Least < 0 || MeanThirds.Of(rows) is not { } thirds)
        {
            return;
        }

        // The less the values themselves give away, the steeper the variance must rise with the mean.
        bool whole = tally.Fractional == 0;
        double leastRise = whole ? 2 : tally.Greatest > LargestLog ? 4 : 50;
        bool skewed = thirds.HighMean > 3 * thirds.LowMean;
        if (!skewed || !(Math.Exp(thirds.LogVarianceRise) > leastRise))
        {
            return;
        }

        string advice = whole && tally.Greatest < LargestCount
            ? "The values look like raw counts: whole, non-negative and skewed, with variance rising with the mean. "
                + "Transform them first, with voom (limma::voom in R, partialbayes.voom in Python)."
            : "The values look unlogged: non-negative and skewed, with variance rising with the mean. Take logs first.";
        double zeros = tally.Zeros / tally.Finite;
        work.Warn(zeros > ManyZeros
            ? $"{advice} {100 * zeros:F0}% are zeros: if those mean missing, make them missing."
            : advice);
    }
}
