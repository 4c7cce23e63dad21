using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Each row's place in the trend of the variances.</summary>
internal static class TrendCovariate
{
    /// <summary>Empty without a trend. NaN for a row that has no place, and needs none.</summary>
    public static double[] Of(RowSet rows, bool onMean, MatrixView? given) =>
        onMean ? Means(rows) : given is null ? [] : Checked(rows, given);

    private static double[] Means(RowSet rows)
    {
        double[] means = rows.Each(row => row.Mean);
        bool isSummary = rows.Design.Samples == 0;
        InputException.Require(
            !isSummary || means.Any(double.IsFinite),
            "Summary statistics have no mean for trend to use: pass the covariate itself as trend.");
        InputException.Require(
            isSummary ? !AreTheEstimates(means, rows) : !rows.Design.TestsLocation,
            "Without a design the mean is the test statistic, so trend cannot use it: "
            + "pass another covariate as trend.");
        if (!isSummary)
        {
            return means;
        }

        double middle = Spans.Median(means.Where(double.IsFinite));
        return Array.ConvertAll(means, mean => double.IsFinite(mean) ? mean : middle);
    }

    private static bool AreTheEstimates(double[] means, RowSet rows) => rows.Design.Columns == 1
        && !means.Where((mean, i) => Math.Abs(mean - rows.EffectsOf(i)[0]) > 1e-8 * (1 + Math.Abs(mean))).Any();

    private static double[] Checked(RowSet rows, MatrixView given)
    {
        InputException.Require(
            given.Rows == rows.Count && given.Columns == 1,
            $"The trend covariate has length {given.Rows * given.Columns}, but there are {rows.Count} rows.");
        double[] values = given.Column(0);
        for (int i = 0; i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) <= Limits.LargestValue))
            {
                InputException.Require(
                    !rows[i].Informs, $"The trend covariate is missing or infinite in row {i + 1}, which has data.");
                values[i] = double.NaN;
            }
        }

        return values;
    }
}
