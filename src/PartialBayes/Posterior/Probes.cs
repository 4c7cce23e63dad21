using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>
/// The tail areas by which chains are judged: those of rows across the range of S², at fixed multiples of S. Judging
/// at the observed T would let the length of a run depend on the effects.
/// </summary>
internal static class Probes
{
    // The quantiles are those of this many rows, which saves sorting them all.
    private const int MostSorted = 2001;

    /// <summary>The rows' quantiles of S².</summary>
    public static readonly double[] Shares = [0.1, 0.3, 0.5, 0.7, 0.9];

    public static readonly double[] Multiples = [2, 4];

    public static readonly string[] Names =
        [.. from share in Shares from multiple in Multiples select $"tail_{multiple}s_q{share * 100:F0}"];

    public static NoiseRow[] Choose(NoiseRow[] rows)
    {
        int[] order = [.. RowSet.Spread(rows.Length, MostSorted)];
        Array.Sort(Array.ConvertAll(order, i => rows[i].Variance), order);
        return Array.ConvertAll(Shares, share => rows[order[(int)(share * order.Length)]]);
    }
}
