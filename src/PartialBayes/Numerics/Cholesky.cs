using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>A small positive definite matrix that is built and factored in place, with no allocation.</summary>
internal sealed class Cholesky(int size)
{
    private readonly int stride = Spans.Padded(size);

    // Rows of the upper triangle; after Factor, of R with R′R equal to the matrix. Nothing below the diagonal is used.
    private readonly double[] cells = new double[size * Spans.Padded(size)];

    public void SetIdentity()
    {
        Array.Clear(cells);
        for (int i = 0; i < size; i++)
        {
            cells[i * stride + i] = 1;
        }
    }

    /// <summary>Adds factor × v v′, where v holds the values from <paramref name="first"/> on, and else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddOuter(int first, ReadOnlySpan<double> values, double factor)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = cells.AsSpan((first + i) * stride + first, values.Length);
            double scaled = factor * values[i];
            for (int j = i; j < row.Length; j++)
            {
                row[j] += scaled * values[j];
            }
        }
    }

    /// <summary>Adds factor × values to row i, and so to column i. Values before the diagonal are not read.</summary>
    public void AddToRow(int i, double factor, ReadOnlySpan<double> values) =>
        Spans.AddScaled(Row(i), factor, values[i..]);

    /// <summary>Each row is finished from those above it, in whole vectors.</summary>
    public void Factor()
    {
        Span<Doubles> vectors = cells.Vectors();
        int perRow = stride / Doubles.Count;
        int used = (size + Doubles.Count - 1) / Doubles.Count;
        for (int i = 0; i < size; i++)
        {
            int first = i / Doubles.Count;
            for (int at = first; at < used; at++)
            {
                Doubles sum = vectors[i * perRow + at];
                for (int above = 0; above < i; above++)
                {
                    sum -= vectors[above * perRow + at] * cells[above * stride + i];
                }

                vectors[i * perRow + at] = sum;
            }

            double inverse = 1 / Math.Sqrt(cells[i * stride + i]);
            foreach (ref Doubles vector in vectors[(i * perRow + first)..(i * perRow + used)])
            {
                vector *= inverse;
            }
        }
    }

    public double LogDeterminant()
    {
        double sum = 0;
        for (int i = 0; i < size; i++)
        {
            sum += Math.Log(Row(i)[0]);
        }

        return 2 * sum;
    }

    /// <summary>Multiplies by the inverse, in place.</summary>
    public void Solve(Span<double> values)
    {
        for (int i = 0; i < size; i++)
        {
            values[i] /= Row(i)[0];
            ShortSpans.AddScaled(values[(i + 1)..], -values[i], Row(i)[1..]);
        }

        for (int i = size - 1; i >= 0; i--)
        {
            values[i] = (values[i] - ShortSpans.Dot(Row(i)[1..], values[(i + 1)..])) / Row(i)[0];
        }
    }

    private Span<double> Row(int i) => cells.AsSpan(i * stride + i, size - i);
}
