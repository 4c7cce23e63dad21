using PartialBayes.Rows;

namespace PartialBayes.Counts;

/// <summary>
/// Keeps the rows with a worthwhile count in as many samples as the smallest group has (Chen, Lun and Smyth 2016). The
/// constants are the defaults that edgeR's manual gives for filterByExpr.
/// </summary>
internal static class ExpressionFilter
{
    private const double LeastCount = 10, LeastTotal = 15;

    // Of a group's samples beyond this many, only a share need have the count.
    private const double LargeGroup = 10, LargeGroupShare = 0.7;

    // A group's size comes from a leverage, and so has rounding error.
    private const double Slack = 1e-9;

    public static int[] Keep(MatrixView counts, int[] rows, double[] librarySizes, Design design, Work work)
    {
        // A count of just 10 in the median library ties with the cutoff. Rounded this way, it falls as in edgeR 4.4.
        double leastCpm = LeastCount / Spans.Median(librarySizes) * Voom.Million;
        double needed = SamplesNeeded(design);
        double[] values = new double[librarySizes.Length];
        bool IsExpressed(int row)
        {
            work.Check();
            counts.CopyRow(row, values);
            double total = 0;
            int expressed = 0;
            for (int j = 0; j < values.Length; j++)
            {
                total += values[j];
                expressed += values[j] * Voom.Million / librarySizes[j] >= leastCpm ? 1 : 0;
            }

            return expressed >= needed - Slack && total >= LeastTotal - Slack;
        }

        return Array.FindAll(rows, IsExpressed);
    }

    // In any design, the smallest group's size is the inverse of the greatest leverage.
    private static double SamplesNeeded(Design design)
    {
        double[] leverages = new double[design.Samples];
        foreach (var (at, value) in design.Basis(design.Complete).Index())
        {
            leverages[at % design.Samples] += value * value;
        }

        double size = 1 / leverages.Max();
        return size > LargeGroup ? LargeGroup + LargeGroupShare * (size - LargeGroup) : size;
    }
}
