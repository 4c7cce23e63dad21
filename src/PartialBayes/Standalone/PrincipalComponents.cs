using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using PartialBayes.SharedNoise.Residuals;
using PartialBayes.Support;

namespace PartialBayes.Standalone;

/// <summary>The samples' places along the two directions in which the most variable rows differ most.</summary>
/// <param name="Scores">For each component, one for each sample.</param>
/// <param name="Shares">Each component's share of those rows' variance.</param>
/// <param name="RowsUsed">How many rows that is.</param>
internal sealed record PrincipalComponents(double[][] Scores, double[] Shares, int RowsUsed)
{
    private const int Count = 2;

    /// <param name="values">Rows with a missing value are not used.</param>
    /// <param name="top">The most rows to use.</param>
    /// <param name="work">Cancellation.</param>
    public static PrincipalComponents Of(MatrixView values, int top, Work work)
    {
        Limits.CheckShape(values.Rows, values.Columns, 1);
        InputException.Require(top >= Count, $"top must be at least {Count}, not {top}.");
        InputException.Require(values.Columns > Count, $"Principal components need {Count + 1} samples or more.");
        double[] RowOf(int row)
        {
            work.Check();
            return [.. Enumerable.Range(0, (int)values.Columns).Select(sample => values[row, sample])];
        }

        double[] variances = [.. Enumerable.Range(0, (int)values.Rows).Select(row => RowOf(row).Variance())];
        var usable = Enumerable.Range(0, variances.Length).Where(row => variances[row] is > 0 and < double.MaxValue);
        double[][] rows = [.. usable.OrderByDescending(row => variances[row]).Take(top).Select(RowOf)];
        InputException.Require(
            rows.Length >= Count, $"Principal components need {Count} rows that vary and have no missing value.");
        Array.ForEach(rows, row => System.Numerics.Tensors.TensorPrimitives.Subtract(row, row.Mean(), row));

        Matrix<double> centred = Matrix<double>.Build.DenseOfRowArrays(rows);
        var (squares, axes) = Matrices.Eigen(centred.TransposeThisAndMultiply(centred));
        int[] leading = [.. Enumerable.Range(0, squares.Length).Reverse().Take(Count)];
        double[] ScoresOf(int axis) => [.. axes.Column(axis) * Math.Sqrt(Math.Max(0, squares[axis]))];
        return new([.. leading.Select(ScoresOf)], [.. leading.Select(axis => squares[axis] / squares.Sum())], rows.Length);
    }
}
