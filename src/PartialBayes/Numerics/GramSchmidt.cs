namespace PartialBayes.Numerics;

/// <summary>Takes from a vector its parts along orthonormal directions, one after another.</summary>
internal static class GramSchmidt
{
    /// <param name="values">Left as its residuals.</param>
    /// <param name="basis">Directions as long as the values, end to end. A direction may be all zeros.</param>
    /// <param name="overlaps">Unless it is empty, it receives the coordinate along each direction.</param>
    public static void Residualize(Span<double> values, ReadOnlySpan<double> basis, Span<double> overlaps = default)
    {
        for (int j = 0, start = 0; start < basis.Length; j++, start += values.Length)
        {
            TakeOut(values, basis.Slice(start, values.Length), overlaps, j);
        }
    }

    /// <summary>The same, with an array for each direction.</summary>
    public static void Residualize(Span<double> values, ReadOnlySpan<double[]> basis, Span<double> overlaps = default)
    {
        for (int j = 0; j < basis.Length; j++)
        {
            TakeOut(values, basis[j], overlaps, j);
        }
    }

    private static void TakeOut(Span<double> values, ReadOnlySpan<double> direction, Span<double> overlaps, int j)
    {
        double overlap = Spans.Dot(values, direction);
        if (!overlaps.IsEmpty)
        {
            overlaps[j] = overlap;
        }

        // In a paired design most columns do not overlap at all.
        if (overlap != 0)
        {
            Spans.AddScaled(values, -overlap, direction);
        }
    }
}
