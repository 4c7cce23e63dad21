using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PartialBayes.Numerics;

/// <summary>A matrix of short rows, laid out for weighted sums of them.</summary>
internal sealed class RowMatrix
{
    // A row is a whole number of these runs of vectors. Their sums do not wait on each other.
    private const int Run = 4;

    private readonly int vectors;
    private readonly Doubles[] entries;

    public RowMatrix(int rows, int columns)
    {
        Columns = columns;
        vectors = (columns + Run * Doubles.Count - 1) / (Run * Doubles.Count) * Run;
        entries = new Doubles[rows * vectors];
    }

    public int Columns { get; }

    /// <summary>The length of a row with its padding.</summary>
    public int Width => vectors * Doubles.Count;

    public Span<double> this[int row] =>
        MemoryMarshal.Cast<Doubles, double>(entries.AsSpan(row * vectors, vectors))[..Columns];

    /// <summary>Adds the weighted rows from a first one to a target of the full <see cref="Width"/>.</summary>
    public void AddTo(Span<double> target, ReadOnlySpan<double> weights, int firstRow = 0)
    {
        Span<Doubles> rows = entries.AsSpan(firstRow * vectors, weights.Length * vectors);
        for (int at = 0; at < vectors; at += Run)
        {
            Span<Doubles> sums = target.Vectors().Slice(at, Run);
            var (first, second, third, fourth) = (sums[0], sums[1], sums[2], sums[3]);
            for (int row = 0; row < weights.Length; row++)
            {
                ref Doubles run = ref rows[row * vectors + at];
                Doubles weight = new(weights[row]);
                first = Vector.MultiplyAddEstimate(run, weight, first);
                second = Vector.MultiplyAddEstimate(Unsafe.Add(ref run, 1), weight, second);
                third = Vector.MultiplyAddEstimate(Unsafe.Add(ref run, 2), weight, third);
                fourth = Vector.MultiplyAddEstimate(Unsafe.Add(ref run, 3), weight, fourth);
            }

            (sums[0], sums[1], sums[2], sums[3]) = (first, second, third, fourth);
        }
    }
}
