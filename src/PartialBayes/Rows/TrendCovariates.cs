using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Each row's place in the trend of the variances.</summary>
/// <param name="Columns">One for each covariate, the mean first. NaN for a row that needs no place.</param>
internal sealed record TrendCovariates(double[][] Columns)
{
    // More than this is a table given by mistake, such as the data themselves.
    private const int MostGiven = 5;

    /// <summary>0 without a trend.</summary>
    public int Count => Columns.Length;

    public static TrendCovariates Of(RowSet rows, bool onMean, MatrixView? given)
    {
        double[][] means = onMean ? [Means(rows)] : [];
        return new(given is null ? means : [.. means, .. Checked(rows, given)]);
    }

    public static TrendCovariates Read(Reader reader, int rows)
    {
        if (reader.Version >= 3)
        {
            return new(reader.List(() => reader.Array<double>(rows)));
        }

        double[] only = reader.Array<double>(0, rows);
        return new(only.Length == 0 ? [] : [only]);
    }

    public void Write(Writer writer) => writer.List(Columns, writer.Array);

    public TrendCovariates Part(Range rows) => new(Array.ConvertAll(Columns, column => column[rows]));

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

    private static double[][] Checked(RowSet rows, MatrixView given)
    {
        long length = given.Rows == 1 ? given.Columns : given.Rows;
        InputException.Require(
            given.Rows == rows.Count, $"The trend covariate has length {length}, but there are {rows.Count} rows.");
        InputException.Require(
            given.Columns is > 0 and <= MostGiven,
            $"trend has {given.Columns} columns. It takes from 1 to {MostGiven} covariates, each in a column.");
        string NameOf(int j) => given.Columns == 1 ? "The trend covariate" : $"Trend covariate {j + 1}";
        return [.. Enumerable.Range(0, (int)given.Columns).Select(j => Checked(rows, given.Column(j), NameOf(j)))];
    }

    private static double[] Checked(RowSet rows, double[] values, string name)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) <= Limits.LargestValue))
            {
                InputException.Require(
                    !rows[i].Informs, $"{name} is missing or infinite in row {i + 1}, which has data.");
                values[i] = double.NaN;
            }
        }

        return values;
    }
}
