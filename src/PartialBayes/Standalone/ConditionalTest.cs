using PartialBayes.Inference;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>Fisher's test that a row's location is 0, given its residuals, for noise of known shape and scale. NaN is missing.</summary>
public sealed class ConditionalTest
{
    private const int BlockRows = 128;

    private ConditionalTest(int rows) => (Estimate, Log10P, Observed) = (new double[rows], new double[rows], new double[rows]);

    /// <summary>Each row's mean.</summary>
    public double[] Estimate { get; }

    /// <summary>The two-sided p-value.</summary>
    public double[] PValue { get; private set; } = [];

    /// <summary>Its logarithm.</summary>
    public double[] Log10P { get; }

    /// <summary>Benjamini and Hochberg's adjustment.</summary>
    public double[] AdjustedPValue { get; private set; } = [];

    /// <summary>The number of values used.</summary>
    public double[] Observed { get; }

    /// <summary>Tests every row.</summary>
    /// <param name="values">Rows × samples.</param>
    /// <param name="noise">The noise before scaling.</param>
    /// <param name="scale">One for all rows, or one for each. The default is 1.</param>
    /// <param name="work">Threads and cancellation.</param>
    public static ConditionalTest Run(MatrixView values, KnownNoise noise, MatrixView? scale = null, Work? work = null)
    {
        work ??= new();
        Limits.CheckShape(values.Rows, values.Columns, 1);
        Limits.CheckMemory(100.0 * values.Rows);
        InputException.Require(scale is null || (scale.Columns == 1 && (scale.Rows == 1 || scale.Rows == values.Rows)), $"There are {scale?.Rows * scale?.Columns} scales for {values.Rows} rows.");
        int rows = (int)values.Rows;
        var result = new ConditionalTest(rows);
        work.Begin("testing", rows);
        long infinite = work.Map((rows + BlockRows - 1) / BlockRows, block => Enumerable.Range(block * BlockRows, Math.Min(BlockRows, rows - block * BlockRows)).Sum(row =>
        {
            double[] all = new double[values.Columns];
            values.CopyRow(row, all);
            double[] used = Array.FindAll(all, double.IsFinite);
            double unit = scale?[scale.Rows == 1 ? 0 : row, 0] ?? 1, mean = used.Sum() / used.Length;
            InputException.Require(used.Length == 0 || (unit > 0 && double.IsFinite(unit)), $"The scale of row {row + 1} must be positive and finite, not {unit}.");
            (result.Estimate[row], result.Observed[row]) = (mean, used.Length);
            result.Log10P[row] = used.Length == 0 ? double.NaN : LogTail(Array.ConvertAll(used, value => (value - mean) / unit), Math.Abs(mean / unit), noise) / Special.Log10;
            work.Advance(1);
            return (long)all.Count(double.IsInfinity);
        })).Sum();

        InputException.Require(result.Observed.Any(count => count > 0), "The data have no finite value.");
        DataWarnings.Infinite(infinite, work);
        if (result.Log10P.Where((log, row) => double.IsNaN(log) && result.Observed[row] > 0).Count() is > 0 and var impossible)
        {
            work.Warn($"{impossible:N0} rows are spread more widely than the noise allows, and have no p-value.");
        }

        result.PValue = Array.ConvertAll(result.Log10P, log => Math.Pow(10, log));
        result.AdjustedPValue = BenjaminiHochberg.Adjust(result.PValue, work);
        return result;
    }

    // The mean's density given the residuals is in proportion to Π w(t + residual).
    private static double LogTail(double[] residuals, double size, KnownNoise noise)
    {
        double inner = double.NegativeInfinity, outer = inner, sd = 1 / Math.Sqrt(residuals.Length);
        foreach (int side in (ReadOnlySpan<int>)[1, -1])
        {
            Doubles LogDensity(Doubles t)
            {
                Doubles sum = default;
                foreach (double residual in residuals)
                {
                    sum += noise.LogDensity(t * side + new Doubles(residual));
                }

                return sum;
            }

            double low = noise.Least - residuals.Min(), high = noise.Greatest - residuals.Max();
            (low, high) = side > 0 ? (low, high) : (-high, -low);
            double[] kinks = [.. residuals.Take(residuals.Length <= 100 ? 100 : 0).Select(residual => -side * residual).Append(3 * sd)];

            // A table may be far wider than its mass, which a rule over the whole would then miss.
            IEnumerable<double> Ladders(double from) => noise.Bulk is var (centre, width)
                ? Enumerable.Range(0, 40).Select(rung => width * sd * Math.Pow(4, rung)).SelectMany(step => new[] { from + step, side * centre - step, side * centre + step })
                : [];
            double Between(double from, double to) => from < to
                ? Quadrature.LogIntegral(LogDensity, [from, .. kinks.Concat(Ladders(from)).Where(edge => edge > from && edge < to).Order(), to])
                : double.NegativeInfinity;
            inner = Special.LogAdd(inner, Between(Math.Max(0, low), Math.Min(size, high)));
            outer = Special.LogAdd(outer, Between(Math.Max(size, low), high));
        }

        return outer - Special.LogAdd(inner, outer);
    }
}
