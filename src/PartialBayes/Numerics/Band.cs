using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>A run of an array, outside which it counts as 0. It is measured in vectors of floats.</summary>
/// <param name="From">The first vector.</param>
/// <param name="To">One past the last.</param>
internal readonly record struct Band(int From, int To)
{
    /// <summary>The shortest band that holds every value above a bound.</summary>
    public static Band Above(ReadOnlySpan<Floats> values, float bound)
    {
        int from = 0;
        int to = values.Length;
        while (from < to && !Vector.GreaterThanAny(values[from], Lanes.Of(bound)))
        {
            from++;
        }

        while (from < to && !Vector.GreaterThanAny(values[to - 1], Lanes.Of(bound)))
        {
            to--;
        }

        return new(from, to);
    }

    public bool Holds(int index) => index >= From * Lanes.Count && index < To * Lanes.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Of(Span<double> values) => values[(From * Lanes.Count)..(To * Lanes.Count)];
}
