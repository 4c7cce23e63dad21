using System.Runtime.CompilerServices;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Proposes an atom for each lane, by its weight times a bell in log σ that stands in for the row's likelihood. The
/// bell is a power of 1 / (1 + sharpness × gap²), which needs no exponential and has heavier tails than a normal.
/// </summary>
internal sealed class AtomProposal
{
    // For each df. The narrow bell (power 16) is a little wider than normal noise's likelihood: a closer fit would be
    // accepted more often under normal noise, and less under any other. The wide bell has power 2.
    private const float NarrowSharpness = 0.85f / 16;
    private const float WideSharpness = 0.5f;

    // Floors under a bell and a weight, so that every atom can be reached and no product is subnormal.
    private const float LargestNarrowDenominator = 30;
    private const float LargestWideDenominator = 1e10f;
    private const double LeastWeight = 1e-12;

    private float[] logSds = [];
    private float[] weights = [];
    private Floats[] cumulative = [];
    private Floats centre, sharpness;
    private bool wide;

    /// <summary>The sum of weight × bell.</summary>
    public Floats Total { get; private set; }

    /// <summary>Sets the atoms. Light ones should come last: sums run backward, so that rounding spares them.</summary>
    public void Use(ReadOnlySpan<double> logVariances, ReadOnlySpan<double> atomWeights)
    {
        if (logSds.Length != atomWeights.Length)
        {
            logSds = new float[atomWeights.Length];
            weights = new float[atomWeights.Length];
            cumulative = cumulative.Length < weights.Length ? new Floats[2 * weights.Length] : cumulative;
        }

        for (int atom = 0; atom < weights.Length; atom++)
        {
            logSds[atom] = (float)(logVariances[atom] / 2);
            weights[atom] = (float)Math.Max(atomWeights[atom], LeastWeight);
        }
    }

    /// <param name="logSd">Where each lane's likelihood peaks.</param>
    /// <param name="df">The information that it has: normal noise would give a bell of exp(−df d²).</param>
    /// <param name="heavyTails">For rows whose S an outlier has inflated.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Centre(Floats logSd, Floats df, bool heavyTails)
    {
        centre = logSd;
        wide = heavyTails;
        sharpness = df * (heavyTails ? WideSharpness : NarrowSharpness);
    }

    /// <summary>Centres the bell, and weighs every atom for <see cref="Pick"/>.</summary>
    public void Aim(Floats logSd, Floats df, bool heavyTails)
    {
        Centre(logSd, df, heavyTails);
        ReadOnlySpan<float> atoms = logSds;
        ReadOnlySpan<float> chances = weights.AsSpan(0, atoms.Length);
        Span<Floats> sums = cumulative.AsSpan(0, atoms.Length);
        Floats sharp = sharpness;
        Floats sum = default;
        for (int atom = atoms.Length - 1; atom >= 0; atom--)
        {
            Floats gap = Lanes.Of(atoms[atom]) - logSd;
            Floats bell = heavyTails ? WideBell(gap, sharp) : NarrowBell(gap, sharp);
            sum = Lanes.MultiplyAdd(bell, Lanes.Of(chances[atom]), sum);
            sums[atom] = sum;
        }

        Total = sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats Bell(Floats logSd) =>
        wide ? WideBell(logSd - centre, sharpness) : NarrowBell(logSd - centre, sharpness);

    public Integers Pick(Floats uniform)
    {
        Floats target = uniform * Total;
        Integers atom = new(weights.Length - 1);
        foreach (Floats sum in cumulative.AsSpan(1, weights.Length - 1))
        {
            // True is −1.
            atom += Vector.LessThan(sum, target);
        }

        return atom;
    }

    public Floats LogSd(Integers atom) => Lanes.Gather(logSds, atom);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats WideBell(Floats gap, Floats sharpness) =>
        InverseSquare(gap, sharpness, LargestWideDenominator);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats NarrowBell(Floats gap, Floats sharpness)
    {
        Floats bell = InverseSquare(gap, sharpness, LargestNarrowDenominator);
        bell *= bell;
        bell *= bell;
        return bell * bell;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats InverseSquare(Floats gap, Floats sharpness, float largest)
    {
        Floats denominator = Lanes.MultiplyAdd(gap * sharpness, gap, Floats.One);
        Floats inverse = Floats.One / Vector.MinNative(denominator, Lanes.Of(largest));
        return inverse * inverse;
    }
}
