using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>A run of vectors in an array of doubles, outside which it counts as 0.</summary>
/// <param name="From">The first vector.</param>
/// <param name="To">One past the last.</param>
internal readonly record struct Band(int From, int To)
{
    /// <summary>The shortest band that holds both.</summary>
    public Band Join(Band other) =>
        From == To ? other : other.From == other.To ? this : new(Math.Min(From, other.From), Math.Max(To, other.To));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Of(Span<double> values) => values[(From * Doubles.Count)..(To * Doubles.Count)];
}
