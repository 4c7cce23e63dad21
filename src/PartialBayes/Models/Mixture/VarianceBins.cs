using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PartialBayes.Rows;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// Rows pooled by df and S², so that a sweep costs the same for any number of rows. A bin's log-likelihood at log
/// variance v is −HalfDf × v − HalfSquares × e^−v. Arrays are padded to whole vectors with bins of no rows.
/// </summary>
internal sealed class VarianceBins
{
    /// <summary>A row with more df counts in the fit as if it had this many.</summary>
    public const double LargestDf = 2000;

    private VarianceBins(List<(int Count, double[] Df, double[] Variance)> bins)
    {
        double[] Padded(Func<(int Count, double[] Df, double[] Variance), double> select) =>
            [.. bins.Select(select), .. new double[Spans.Padded(bins.Count) - bins.Count]];
        (Length, Rows, Counts) = (bins.Count, bins.Sum(bin => bin.Count), Padded(bin => bin.Count));
        HalfDf = [.. bins[0].Df.Select((_, d) => Padded(bin => bin.Df[d] / 2))];
        HalfSquares = [.. bins[0].Df.Select((_, d) => Padded(bin => bin.Df[d] * bin.Variance[d] / 2))];
        Doubles At(double[][] values, int d, int i) => d < values.Length ? values[d].Vectors()[i] : default;
        Blocks = [.. Enumerable.Range(0, Counts.Length / Doubles.Count).Select(i => new Block(At(HalfDf, 0, i), At(HalfSquares, 0, i), At(HalfDf, 1, i), At(HalfSquares, 1, i)))];
    }

    public int Length { get; }

    public int Rows { get; }

    public double[] Counts { get; }

    /// <summary>For each dimension, then each bin.</summary>
    public double[][] HalfDf { get; }

    public double[][] HalfSquares { get; }

    public Block[] Blocks { get; }

    /// <summary>Classes are a fifth wide in log df, which keeps the small whole numbers apart.</summary>
    public static int ClassOf(double df) => df > 0 ? (int)Math.Round(5 * Math.Log(df)) : int.MinValue;

    /// <summary>
    /// Each cell of df and log S² becomes two bins that share its mean, variance and, as nearly as whole counts allow,
    /// its skewness. Cells of one or two rows stay exact. Bins are ordered by class of df, then by S².
    /// </summary>
    /// <param name="rows">The rows.</param>
    /// <param name="width">Of a cell, in standard deviations of log S².</param>
    public static VarianceBins Of(NoiseRow[] rows, double width = 0.6)
    {
        var cells = new Dictionary<(int Class, int Step), Cell>();
        var stepper = new Stepper(width);
        foreach (NoiseRow row in rows)
        {
            double df = Math.Min(row.Df, LargestDf);
            CollectionsMarshal.GetValueRefOrAddDefault(cells, stepper.CellOf(df, row.Variance), out _).Add(df, row.Variance);
        }

        return new([.. cells.OrderBy(cell => cell.Key).SelectMany(cell => cell.Value.Bins()).Select(bin => (bin.Count, new[] { bin.Df }, new[] { bin.Variance }))]);
    }

    /// <summary>Bins of rows that have a variance in each of two groups. Each stands at its rows' mean.</summary>
    public static VarianceBins Of((double Df, double Variance)[][] rows)
    {
        var cells = new Dictionary<((int, int), (int, int)), (int Count, double[] Df, double[] Squares)>();
        Stepper first = new(0.3), second = new(0.3);
        foreach (var row in rows)
        {
            ref var cell = ref CollectionsMarshal.GetValueRefOrAddDefault(cells, (first.CellOf(row[0].Df, row[0].Variance), second.CellOf(row[1].Df, row[1].Variance)), out bool known);
            cell = known ? cell with { Count = cell.Count + 1 } : (1, new double[2], new double[2]);
            for (int d = 0; d < 2; d++)
            {
                cell.Df[d] += row[d].Df;
                cell.Squares[d] += row[d].Df * row[d].Variance;
            }
        }

        return new([.. cells.OrderBy(cell => cell.Key).Select(cell => cell.Value).Select(cell =>
            (cell.Count, cell.Df.Select(df => df / cell.Count).ToArray(), cell.Squares.Zip(cell.Df, (squares, df) => df > 0 ? squares / df : 0).ToArray()))]);
    }

    /// <summary>Every bin's log-likelihood at an atom.</summary>
    public void LogLikelihoods(ReadOnlySpan<double> logVariances, Span<Doubles> target)
    {
        Atom atom = new(logVariances);
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = Blocks[i].LogLikelihood(atom);
        }
    }

    /// <summary>Every bin's log evidence under a law of the variance.</summary>
    public void LogEvidence(InverseChiSquare law, Span<double> target)
    {
        double halfDf = 0, logRising = 0;
        for (int bin = 0; bin < Length; bin++)
        {
            if (HalfDf[0][bin] != halfDf)
            {
                (halfDf, logRising) = (HalfDf[0][bin], Special.LogRising(law.Df / 2, HalfDf[0][bin]));
            }

            target[bin] = law.LogEvidence(2 * halfDf, 2 * HalfSquares[0][bin], logRising);
        }
    }

    /// <summary>A bin's one-row posterior.</summary>
    public InverseChiSquare Posterior(int bin, int dimension, InverseChiSquare prior) => prior.Given(2 * HalfDf[dimension][bin], 2 * HalfSquares[dimension][bin]);

    /// <summary>An atom's log variances and precisions. With one dimension, the second is 0.</summary>
    public readonly struct Atom(ReadOnlySpan<double> logVariances)
    {
        public readonly double Log = logVariances[0], Precision = Math.Exp(-logVariances[0]);
        public readonly double SecondLog = logVariances.Length > 1 ? logVariances[1] : 0, SecondPrecision = logVariances.Length > 1 ? Math.Exp(-logVariances[1]) : 0;
    }

    /// <summary>One vector of bins.</summary>
    public readonly struct Block(Doubles halfDf, Doubles halfSquares, Doubles secondHalfDf, Doubles secondHalfSquares)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Doubles LogLikelihood(in Atom atom) => -Vector.MultiplyAddEstimate(halfDf, new Doubles(atom.Log), Vector.MultiplyAddEstimate(
            halfSquares, new Doubles(atom.Precision), Vector.MultiplyAddEstimate(secondHalfDf, new Doubles(atom.SecondLog), secondHalfSquares * atom.SecondPrecision)));
    }

    private sealed class Stepper(double width)
    {
        private double lastDf = -1, perStep;
        private int lastClass;

        // Half a step off, since the median S² is exactly 1 and must not sit on an edge.
        public (int Class, int Step) CellOf(double df, double variance)
        {
            if (df != lastDf)
            {
                (lastDf, lastClass) = (df, ClassOf(df));
                perStep = Math.Max(1, Math.Sqrt(Math.Exp(lastClass / 5.0) / 2)) / width;
            }

            return (lastClass, df > 0 ? (int)Math.Round(Math.Log(variance) * perStep) : 0);
        }
    }

    private struct Cell
    {
        private int count;
        private (double Df, double Variance) first, second;

        // Moments about the first row, weighted by df.
        private double weight, sum, squares, cubes;

        public void Add(double df, double variance)
        {
            (first, second) = count++ == 0 ? ((df, variance), second) : (first, (df, variance));
            double gap = variance - first.Variance;
            (weight, sum, squares, cubes) = (weight + df, sum + df * gap, squares + df * gap * gap, cubes + df * gap * gap * gap);
        }

        public readonly (int Count, double Df, double Variance)[] Bins()
        {
            double mean = sum / weight, sd = Math.Sqrt(Math.Max(0, squares / weight - mean * mean)), df = weight / count;
            if (count == 2)
            {
                return [.. new[] { first, second }.OrderBy(row => row.Variance).Select(row => (1, row.Df, row.Variance))];
            }

            if (sd <= 1e-6 * first.Variance)
            {
                return [(count, df, first.Variance + mean)];
            }

            double skewness = (cubes / weight - 3 * mean * sd * sd - mean * mean * mean) / (sd * sd * sd);
            int high = Math.Clamp((int)Math.Round(count * (1 - skewness / Math.Sqrt(4 + skewness * skewness)) / 2), 1, count - 1), low = count - high;
            return [(low, df, first.Variance + mean - sd * Math.Sqrt((double)high / low)), (high, df, first.Variance + mean + sd * Math.Sqrt((double)low / high))];
        }
    }
}
