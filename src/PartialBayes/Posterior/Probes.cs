using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>
/// The tail areas by which chains are judged: those of rows across the range of S², at fixed multiples of S. Judging at
/// the observed T would let the length of a run depend on the effects.
/// </summary>
internal static class Probes
{
    public static readonly double[] Shares = [0.1, 0.3, 0.5, 0.7, 0.9], Multiples = [2, 4];

    public static readonly string[] Names = [.. Shares.SelectMany(share => Multiples.Select(multiple => $"tail_{multiple}s_q{share * 100:F0}"))];

    public static NoiseRow[] Choose(NoiseRow[] rows)
    {
        NoiseRow[] sorted = [.. RowSet.Spread(rows.Length, 2001).Select(i => rows[i]).OrderBy(row => row.Variance)];
        return [.. Shares.Select(share => sorted[(int)(share * sorted.Length)])];
    }
}
