using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Each row's place in the trend of the variances.</summary>
internal static class TrendCovariate
{
    /// <summary>Empty without a trend. NaN for a row that has no place, and needs none.</summary>
    public static double[] Of(RowSet rows, bool onMean, MatrixView? given)
    {
        if (onMean)
        {
            InputException.Require(
                rows.Design.Samples > 0,
                "Summary statistics have no mean for trend to use: pass the covariate itself as trend.");
            InputException.Require(
                !rows.Design.TestsLocation,
                "Without a design the mean is the test statistic, so trend cannot use it: "
                + "pass another covariate as trend.");
            return rows.Each(row => row.Mean);
        }

        return given is null ? [] : Checked(rows, given);
    }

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
