namespace PartialBayes.Numerics;

/// <summary>A small positive definite matrix that is built and factored in place, with no allocation.</summary>
internal sealed class Cholesky(int size)
{
    // Rows of the upper triangle; after Factor, of R with R′R equal to the matrix.
    private readonly double[] cells = new double[size * size];

    public void SetIdentity()
    {
        Array.Clear(cells);
        for (int i = 0; i < size; i++)
        {
            cells[i * size + i] = 1;
        }
    }

    /// <summary>Adds factor × v v′, where v holds the values from <paramref name="first"/> on, and else 0.</summary>
    public void AddOuter(int first, ReadOnlySpan<double> values, double factor)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = Row(first + i);
            for (int j = i; j < values.Length; j++)
            {
                row[j - i] += factor * values[i] * values[j];
            }
        }
    }

    /// <summary>Adds factor × values to row i, and so to column i. Values before the diagonal are not read.</summary>
    public void AddToRow(int i, double factor, ReadOnlySpan<double> values) =>
        Spans.AddScaled(Row(i), factor, values[i..]);

    public void Factor()
    {
        for (int i = 0; i < size; i++)
        {
            Span<double> row = Row(i);
            double inverse = 1 / Math.Sqrt(row[0]);
            foreach (ref double cell in row)
            {
                cell *= inverse;
            }

            for (int j = 1; j < row.Length; j++)
            {
                Spans.AddScaled(Row(i + j), -row[j], row[j..]);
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
            Spans.AddScaled(values[(i + 1)..], -values[i], Row(i)[1..]);
        }

        for (int i = size - 1; i >= 0; i--)
        {
            values[i] = (values[i] - Spans.Dot(Row(i)[1..], values[(i + 1)..])) / Row(i)[0];
        }
    }

    private Span<double> Row(int i) => cells.AsSpan(i * size + i, size - i);
}
