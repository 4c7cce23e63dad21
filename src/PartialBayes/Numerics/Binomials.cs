using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>A binomial draw in each lane, for chances up to ½.</summary>
internal sealed class Binomials(RandomStream random, LaneRandom lanes)
{
    // Inversion takes a step for each success, so larger means go to the scalar sampler, whose cost is flat. The chance
    // of no success must also fit in a float.
    private const float LargestMean = 48;

    // A count with that mean never nears this.
    private const int MostSteps = 128;

    // Inversion asks whether all lanes are done this often: a test costs more than a few idle steps.
    private const int StepsBetweenTests = 4;

    // The summed chances may miss 1 by this much for each unit of the first one's log. So the uniform reaches that much
    // further, and a lane that passes them all is drawn again.
    private const float Rounding = 4e-7f;

    private static readonly float[] Reciprocals = [.. Enumerable.Range(1, MostSteps).Select(step => 1f / step)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats Draw(in Wide trials, Floats chance)
    {
        Floats narrow = trials.Narrow();
        Integers large = Vector.GreaterThan(narrow * chance, Lanes.Of(LargestMean));
        Floats counts = Invert(Vector.ConditionalSelect(large, Floats.Zero, narrow), chance);
        return large == Integers.Zero ? counts : WithLarge(counts, large, trials, chance);
    }

    // log(1 − x) = −2 artanh(x / (2 − x)), which keeps its digits for a small x.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats LogOfComplement(Floats x)
    {
        Floats ratio = x / (x - Lanes.Of(2));
        Floats square = ratio * ratio;
        Floats fourth = square * square;
        Floats even = Lanes.MultiplyAdd(fourth, Lanes.Of(2f / 13), Lanes.Of(2f / 9));
        even = Lanes.MultiplyAdd(even, fourth, Lanes.Of(2f / 5));
        even = Lanes.MultiplyAdd(even, fourth, Lanes.Of(2));
        Floats odd = Lanes.MultiplyAdd(fourth, Lanes.Of(2f / 11), Lanes.Of(2f / 7));
        odd = Lanes.MultiplyAdd(odd, fourth, Lanes.Of(2f / 3));
        return Lanes.MultiplyAdd(odd, square, even) * ratio;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Floats Invert(Floats trials, Floats chance)
    {
        // The chance of no success is at least 1 − mean.
        Floats uniform = lanes.Uniform();
        Floats count = default;
        if (Vector.LessThanOrEqualAll(uniform, Floats.One - trials * chance))
        {
            return count;
        }

        Floats logMass = trials * LogOfComplement(chance);
        Floats mass = Lanes.Exp2(logMass * Lanes.Log2OfE);
        Floats odds = chance / (Floats.One - chance);
        Floats remaining = trials;
        Floats rest = uniform * (Floats.One + (Floats.One - logMass) * Rounding) - mass;
        float[] reciprocals = Reciprocals;
        for (int step = 0; step < MostSteps && Vector.GreaterThanAny(rest, Floats.Zero);)
        {
            // A lane that is done would sink into the subnormals, which are slow.
            odds &= Vector.AsVectorSingle(Vector.GreaterThan(rest, Floats.Zero));
            for (int end = step + StepsBetweenTests; step < end; step++)
            {
                count += Floats.One & Vector.AsVectorSingle(Vector.GreaterThan(rest, Floats.Zero));
                mass *= odds * remaining * reciprocals[step];
                rest -= mass;
                remaining -= Floats.One;
            }
        }

        Integers passed = Vector.GreaterThan(rest, Floats.Zero);
        return passed == Integers.Zero ? count : Vector.ConditionalSelect(passed, Invert(trials, chance), count);
    }

    private Floats WithLarge(Floats counts, Integers large, in Wide trials, Floats chance)
    {
        Span<float> all = stackalloc float[Lanes.Count];
        for (int lane = 0; lane < all.Length; lane++)
        {
            all[lane] = large[lane] == 0 ? counts[lane] : random.LargeBinomial((int)trials[lane], chance[lane]);
        }

        return new(all);
    }
}
