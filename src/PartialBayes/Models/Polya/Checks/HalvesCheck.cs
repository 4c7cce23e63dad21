using MathNet.Numerics.Statistics;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Fits each half of a row's samples alone. If all rows have one shape, whichever it is, the kurtoses of a row's two
/// halves are independent. If rows differ, one half tells of the other.
/// </summary>
internal static class HalvesCheck
{
    // Each further way to halve the samples adds less power than the last.
    private const int Splits = 8;

    // Residuals are single precision, in units of S. A half with a smaller sum of squares is tied.
    private const double TiedSquares = 1e-8;

    /// <summary>What shows that the rows differ, or null.</summary>
    public static string? Of(NoiseRow[] rows, Design design, Work work)
    {
        // A pair, or other stratum, stays together.
        int[][] strata = new LatentSpace(design).Strata;
        int[][] units = strata.Length > 0 ? strata : [.. Enumerable.Range(0, design.Samples).Chunk(1)];
        double[][] products = work.Map(Splits, split =>
        {
            var random = new RandomStream(0, (ulong)split);
            int[][] order = [.. units.OrderBy(_ => random.Uniform())];
            double[] first = Scores(rows, design, order[..(order.Length / 2)], work);
            double[] second = Scores(rows, design, order[(order.Length / 2)..], work);
            return first.Zip(second, (one, other) => one * other).ToArray();
        });

        var (mean, variance) = rows.Select((_, row) => products.Average(split => split[row])).MeanVariance();
        return mean > Kurtosis.Certain * Math.Sqrt(variance / rows.Length)
            ? $"the kurtoses in two halves of a row's samples have a correlation of {mean:F3}"
            : null;
    }

    // Each row's log kurtosis in some samples, standardized among the rows with as many df there. 0 if it has none.
    private static double[] Scores(NoiseRow[] rows, Design design, int[][] units, Work work)
    {
        int[] samples = [.. units.SelectMany(unit => unit)];
        double[] matrix = MatrixOver(design, samples);
        var complete = new Half(matrix, samples, design.Complete, work);
        var found = new List<(int Row, int Df, double Log)>();
        for (int row = 0; row < rows.Length; row++)
        {
            work.Check();
            Pattern pattern = rows[row].Pattern;
            Half half = ReferenceEquals(pattern, design.Complete) ? complete : new(matrix, samples, pattern, work);
            if (half.Df >= Kurtosis.LeastDf && half.LogKurtosis(rows[row].Residuals.Span) is { } log)
            {
                found.Add((row, half.Df, log));
            }
        }

        double[] scores = new double[rows.Length];
        foreach (var alike in found.GroupBy(entry => entry.Df))
        {
            var (mean, sd) = alike.Select(entry => entry.Log).MeanStandardDeviation();
            foreach (var (row, _, log) in alike.Where(_ => sd > 0))
            {
                scores[row] = (log - mean) / sd;
            }
        }

        return scores;
    }

    // The design's columns over some samples, without those that are 0 there.
    private static double[] MatrixOver(Design design, int[] samples) =>
    [
        .. from j in Enumerable.Range(0, design.Columns)
           let column = Array.ConvertAll(samples, sample => design.Matrix[j * design.Samples + sample])
           where column.AsSpan().ContainsAnyExcept(0)
           from value in column
           select value,
    ];

    // Least squares on some samples, under one pattern of weights.
    private sealed class Half
    {
        private readonly int[] samples;
        private readonly double[] basis, values;

        public Half(double[] matrix, int[] samples, Pattern pattern, Work work)
        {
            this.samples = samples;
            double[] roots = Array.ConvertAll(samples, sample => pattern.RootWeights[sample]);
            basis = new double[matrix.Length];
            values = new double[samples.Length];
            Df = roots.Count(root => root > 0) - Pattern.Factorize(matrix, roots, basis, work).Rank;
        }

        public int Df { get; }

        public double? LogKurtosis(ReadOnlySpan<float> residuals)
        {
            for (int j = 0; j < values.Length; j++)
            {
                values[j] = residuals[samples[j]];
            }

            GramSchmidt.Residualize(values, basis);
            return Spans.Dot(values, values) > TiedSquares ? Math.Log(Kurtosis.Of(values)) : null;
        }
    }
}
