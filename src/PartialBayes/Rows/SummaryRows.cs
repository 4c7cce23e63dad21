using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Puts summary statistics in the form that least squares gives.</summary>
internal static class SummaryRows
{
    public static RowSet Reduce(SummaryStatistics summary, Work work)
    {
        Limits.CheckShape(summary.Estimates.Rows, 0, summary.Estimates.Columns);
        int rows = (int)summary.Estimates.Rows, columns = (int)summary.Estimates.Columns;
        InputException.Require(summary.StandardErrors is null != summary.Sigma is null, "Give either standard errors or sigma.");
        CheckShape(summary.StandardErrors ?? summary.Sigma, "se", rows, 1, mayBeShared: false);
        CheckShape(summary.Df, "df", rows, 1, mayBeShared: true);
        CheckShape(summary.StdevUnscaled, "stdev_unscaled", rows, columns, mayBeShared: true);
        CheckShape(summary.Means, "the vector of means", rows, 1, mayBeShared: false);
        CheckShape(summary.Covariance, "the covariance", columns, columns, mayBeShared: false);
        Limits.CheckMemory(rows * (124 + 32.0 * columns));

        string[] names = Names.OfCoefficients(summary.CoefficientNames ?? (columns == 1 ? ["estimate"] : null), columns);
        var design = new Design(names, [], [], Pattern.OfCorrelation(columns, (i, j) => Correlation(summary.Covariance, i, j)));
        int size = RowBlock.SizeFor(design);
        work.Begin("reading", rows);
        var parts = work.Map((rows + size - 1) / size, block => Block(summary, block * size, Math.Min(size, rows - block * size), work));
        return new(design, [.. parts.Select(part => part.Block)], ValueTally.Sum([.. parts.Select(part => part.Tally)]));
    }

    private static (RowBlock Block, ValueTally Tally) Block(SummaryStatistics summary, int first, int count, Work work)
    {
        int columns = (int)summary.Estimates.Columns;
        var block = new RowBlock(new Row[count], new double[count * columns], new double[count * columns], [], [], []);
        var tally = new ValueTally(0) { Least = double.NegativeInfinity };
        for (int row = 0; row < count; row++)
        {
            int index = first + row;
            double df = NonNegative(summary.Df, index, 0, "df"), mean = summary.Means?[index, 0] ?? double.NaN;
            double sigma = Finite(NonNegative(summary.StandardErrors ?? summary.Sigma, index, 0, "se"), index, tally);
            bool testable = df == 0 || (df > 0 && sigma >= 0);
            for (int j = 0; j < columns; j++)
            {
                double unscaled = Finite(NonNegative(summary.StdevUnscaled, index, j, "stdev_unscaled"), index, tally);
                double estimate = Finite(summary.Estimates[index, j], index, tally);
                tally.Finite += double.IsNaN(estimate) ? 0 : 1;
                block.Effects[row * columns + j] = estimate;
                block.Unscaled[row * columns + j] = testable && unscaled > 0 ? unscaled : double.NaN;
            }

            sigma /= summary.Sigma is null ? block.Unscaled[row * columns] : 1;
            bool tied = sigma <= LeastSquares.Rounding * Math.Abs(mean) || sigma * sigma < Limits.SmallestVariance;
            block.Rows[row] = new(!(df > 0) ? double.NaN : tied ? 0 : sigma * sigma, df, mean, -1, -1);
        }

        work.Advance(count);
        return (block, tally);
    }

    private static double NonNegative(MatrixView? values, int row, int column, string name)
    {
        double value = values?[values.Rows == 1 ? 0 : row, column] ?? 1;
        return value < 0 ? throw new InputException($"{name} is negative in row {row + 1} ({value}).") : value;
    }

    private static double Finite(double value, int row, ValueTally tally)
    {
        if (double.IsInfinity(value))
        {
            tally.Infinite++;
            return double.NaN;
        }

        return Math.Abs(value) > Limits.LargestValue
            ? throw new InputException($"Row {row + 1} has the value {value}; the limit is {Limits.LargestValue}. Is it a code for missing?")
            : value;
    }

    // A coefficient that could not be estimated has no covariance, and no use for one.
    private static double Correlation(MatrixView? covariance, int i, int j)
    {
        double value = covariance is null ? 0 : covariance[i, j] / Math.Sqrt(covariance[i, i] * covariance[j, j]);
        return i == j ? 1 : double.IsFinite(value) ? value : 0;
    }

    private static void CheckShape(MatrixView? values, string name, int rows, int columns, bool mayBeShared) => InputException.Require(
        values is null || (values.Columns == columns && (values.Rows == rows || (mayBeShared && values.Rows == 1))),
        columns == 1 && values?.Columns == 1
            ? $"{name} has length {values.Rows}, but there are {rows} estimates."
            : $"{name} is {values?.Rows} × {values?.Columns}, but should be {rows} × {columns}.");
}
