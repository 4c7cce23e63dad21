using System.Runtime.CompilerServices;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Proposes an atom for each lane, by its weight times a bell in log σ that stands in for the row's likelihood. The bell
/// is a power of 1 / (1 + d²), which needs no exponential and has heavier tails than what it stands for.
/// </summary>
internal sealed class AtomProposal
{
    private float[] logSds = [], weights = [];
    private Floats[] cumulative = [];
    private Floats centre, sharpness;
    private bool wide;

    /// <summary>The sum of weight × bell.</summary>
    public Floats Total { get; private set; }

    /// <summary>Sets the atoms. Light ones should come last: sums run backward, so that rounding does not swallow them.</summary>
    public void Use(ReadOnlySpan<double> logVariances, ReadOnlySpan<double> atomWeights)
    {
        if (logSds.Length != atomWeights.Length)
        {
            (logSds, weights) = (new float[atomWeights.Length], new float[atomWeights.Length]);
            cumulative = cumulative.Length < weights.Length ? new Floats[2 * weights.Length] : cumulative;
        }

        for (int atom = 0; atom < weights.Length; atom++)
        {
            (logSds[atom], weights[atom]) = ((float)(logVariances[atom] / 2), (float)Math.Max(atomWeights[atom], 1e-12));
        }
    }

    /// <param name="logSd">Where each lane's likelihood peaks.</param>
    /// <param name="df">The information that it has: normal noise would give a bell of exp(−df d²).</param>
    /// <param name="heavyTails">For rows whose S an outlier has inflated.</param>
    public void Aim(Floats logSd, Floats df, bool heavyTails)
    {
        (centre, wide, sharpness) = (logSd, heavyTails, df * (heavyTails ? 0.5f : 0.85f / 16));
        Floats sum = default;
        for (int atom = weights.Length - 1; atom >= 0; atom--)
        {
            cumulative[atom] = sum = Lanes.MultiplyAdd(Bell(Lanes.Of(logSds[atom])), Lanes.Of(weights[atom]), sum);
        }

        Total = sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats Bell(Floats logSd)
    {
        Floats gap = logSd - centre;
        Floats bell = Floats.One / Vector.MinNative(Lanes.MultiplyAdd(gap * sharpness, gap, Floats.One), Lanes.Of(wide ? 1e10f : 30));
        if (!wide)
        {
            bell *= bell;
            bell *= bell;
            bell *= bell;
        }

        return bell * bell;
    }

    public Integers Pick(Floats uniform)
    {
        Floats target = uniform * Total;
        Integers atom = new(weights.Length - 1);
        foreach (Floats sum in cumulative.AsSpan(1, weights.Length - 1))
        {
            atom += Vector.LessThan(sum, target);
        }

        return atom;
    }

    public Floats LogSd(Integers atom) => Lanes.Gather(logSds, atom);
}
