using PartialBayes.SharedNoise.Contrasts;

namespace PartialBayes.Inference;

/// <summary>Takes the shared noise out for a test, and sees what that does to the discoveries.</summary>
internal static class AdjustedEstimates
{
    // Of false discoveries.
    private const double Rate = 0.05;

    // It warns when the plain test finds this many rows, and less than this share of them is still found.
    private const int ManyDiscoveries = 20;
    private const double LeastKept = 0.5;

    // No t or F test rejects below this size at that rate, so smaller ones need no tail area.
    private const double LeastRejected = 1.9;

    /// <summary>The plain estimates, less the shared noise.</summary>
    public static ContrastEstimates Of(ContrastEstimates plain, Adjustment adjustment)
    {
        static RowEstimate Adjusted(RowEstimate row, RowAdjustment change) => row.IsEstimable
            ? row with { Estimate = row.Estimate - change.Shift, Factor = change.Factor, Length = change.Size }
            : row;
        RowEstimate[] OfBlock(RowEstimate[] rows, int block) =>
            [.. rows.Zip(adjustment.Rows.Skip(plain.Noise.Rows.Start(block)), Adjusted)];

        return plain with { Blocks = [.. plain.Blocks.Select(OfBlock)], Law = adjustment.Apply };
    }

    /// <summary>Null when the test is the plain one.</summary>
    public static Adjustment? AdjustmentFor(FittedRows fit, double[][] contrasts, Work work)
    {
        if (fit.Shared?.Inherited is { } inherited)
        {
            InputException.Require(
                inherited.IsFor(contrasts),
                "This part of a fit was split off for another contrast. Shared noise is learned from all rows "
                + "for each contrast, so split the whole fit again for this one.");
            return inherited;
        }

        if (Remove(fit, contrasts, work) is not { } removal)
        {
            return null;
        }

        if (Warning(fit, removal, Discoveries(removal, work)) is { } warning)
        {
            work.Warn(warning);
        }

        return removal.Adjustment;
    }

    /// <summary>From all rows of a whole fit. Null when the test is the plain one.</summary>
    public static Removal? Remove(FittedRows fit, double[][] contrasts, Work work) =>
        fit.Shared?.Structure is { } shared
            ? new NoiseRemover(fit.Rows, fit.Covariate, shared, work).Remove(contrasts)
            : null;

    /// <summary>How many rows a plain moderated t test finds, and how many of those it still finds after.</summary>
    public static (int Plain, int Kept) Discoveries(Removal removal, Work work)
    {
        double PValue(double size, double df) =>
            double.IsNaN(size) ? double.NaN
            : Math.Abs(size) < LeastRejected ? 1
            : Math.Exp(Tails.LogStudent(Math.Abs(size), removal.Rank, df));
        Func<RowChange, double>[] tests =
            [row => PValue(row.Plain, row.PlainDf), row => PValue(row.Adjusted, row.AdjustedDf)];
        double[] Adjusted(int test) => BenjaminiHochberg.Adjust([.. removal.Changes.Select(tests[test])], work);
        double[][] adjusted = work.Map(tests.Length, Adjusted);

        int[] found = [.. Enumerable.Range(0, adjusted[0].Length).Where(row => adjusted[0][row] <= Rate)];
        return (found.Length, found.Count(row => adjusted[1][row] <= Rate));
    }

    public static string? Warning(FittedRows fit, Removal removal, (int Plain, int Kept) found) =>
        found.Plain >= ManyDiscoveries && found.Kept < LeastKept * found.Plain
            ? $"Much of what the plain test finds for '{Label(fit, removal)}' was taken out as shared noise: "
                + $"of its roughly {found.Plain:N0} discoveries at an FDR of {100 * Rate}%, "
                + $"about {found.Kept:N0} remain. Either that noise lined up with the contrast by chance, or the "
                + "effect is itself a pattern in which like samples vary. Compare estimate with unadjusted_estimate."
            : null;

    public static string Label(FittedRows fit, Removal removal) => string.Join(
        ", ", removal.Adjustment.Contrasts.Select(weights => Contrast.Label(weights, fit.Design.Coefficients)));
}
