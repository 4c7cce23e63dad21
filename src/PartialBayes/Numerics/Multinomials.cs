using System.Numerics;
using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>
/// Many multinomial draws over the same outcomes, one in each vector lane. A draw's trials are uniform points below its
/// summed chances, and only the highest that is left is known, so an outcome that gets none costs one comparison.
/// </summary>
internal sealed class Multinomials(int width, RandomStream random)
{
    // Inversion takes a step for each success, so larger means go to the scalar sampler, whose cost is flat.
    private const double LargestMean = 100;

    // A count with that mean never nears this.
    private const int MostSteps = 256;

    // Inversion asks whether all lanes are done this often: a test costs more than a few idle steps.
    private const int StepsBetweenTests = 4;

    // Keeps the summed chances positive.
    private const double LeastWeight = 1e-40;

    private static readonly double[] Reciprocals = [.. Enumerable.Range(1, MostSteps).Select(step => 1.0 / step)];

    private readonly double[] unplaced = new double[width];
    private readonly double[] highest = new double[width];
    private readonly double[] summed = new double[width];

    // Outcomes × draws: the sum of the chances of all later outcomes.
    private AlignedBuffer sums;

    /// <summary>Outcome k of draw i has a chance in proportion to weights[k] × factors[k × width + i].</summary>
    /// <param name="trials">Of each draw.</param>
    /// <param name="weights">Of each outcome.</param>
    /// <param name="factors">Outcomes × draws, positive within the bands.</param>
    /// <param name="bands">For each outcome, the draws that can give it. Every draw is in one at least.</param>
    /// <param name="counts">Receives outcomes × draws.</param>
    /// <param name="totals">Receives each outcome's count over all draws.</param>
    public void Draw(
        double[] trials,
        ReadOnlySpan<double> weights,
        Span<double> factors,
        Band[] bands,
        Span<double> counts,
        Span<int> totals)
    {
        Span<Doubles> below = SumChances(weights, factors, bands);
        Span<Doubles> left = unplaced.Vectors();
        Span<Doubles> top = highest.Vectors();
        Span<Doubles> cells = counts.Vectors();
        ulong key = random.Bits();
        trials.CopyTo(unplaced, 0);
        for (int i = 0; i < left.Length; i++)
        {
            top[i] = Highest(left[i], summed.Vectors()[i], Uniform(key, i));
        }

        cells[..(weights.Length * left.Length)].Clear();
        for (int outcome = 0; outcome < weights.Length; outcome++)
        {
            Span<Doubles> floors = below.Slice(outcome * top.Length, top.Length);
            double total = 0;
            for (int i = bands[outcome].From; i < bands[outcome].To; i++)
            {
                if (Vector.GreaterThanAny(top[i], floors[i]))
                {
                    int at = outcome * top.Length + i;
                    total += Take(ref left[i], ref top[i], floors[i], ref cells[at], key, top.Length + 2 * at);
                }
            }

            totals[outcome] = (int)total;
        }
    }

    // SplitMix64 at a given place in its sequence.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Uniform(ulong key, int place)
    {
        const ulong Stride = 0x9e3779b97f4a7c15;
        ulong start = key + (ulong)(place * Doubles.Count) * Stride;
        Vector<ulong> bits = Vector<ulong>.Indices * Stride + new Vector<ulong>(start);
        bits = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111eb;
        bits ^= bits >>> 31;

        // As a mantissa the bits give [1, 2). Subtracting just under 1 leaves neither 0 nor 1.
        Doubles fromOne = Vector.AsVectorDouble((bits >>> 12) | Vector.AsVectorUInt64(Doubles.One));
        return fromOne - new Doubles(1 - 1.0 / (1L << 53));
    }

    // The highest of some uniform points below a ceiling, or 0 of none.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Highest(Doubles points, Doubles ceiling, Doubles uniform)
    {
        Doubles share = Vector.MinNative(Spans.Exp(Spans.Log(uniform) / points), Doubles.One);
        return Vector.ConditionalSelect(Vector.GreaterThan(points, Doubles.Zero), ceiling * share, Doubles.Zero);
    }

    // Binomials by inversion, for chances up to ½.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Doubles Invert(Doubles trials, Doubles chance, Doubles uniform)
    {
        // The chance of no success is at least 1 − mean.
        Doubles count = default;
        if (Vector.LessThanOrEqualAll(uniform, Doubles.One - trials * chance))
        {
            return count;
        }

        Doubles mass = Spans.Exp(trials * Spans.Log(Doubles.One - chance));
        Doubles odds = chance / (Doubles.One - chance);
        Doubles remaining = trials;
        Doubles rest = uniform - mass;
        double[] reciprocals = Reciprocals;
        for (int step = 0; step < MostSteps && Vector.GreaterThanAny(rest, Doubles.Zero);)
        {
            // A lane that is done would sink into the subnormals, which are slow.
            odds = Vector.ConditionalSelect(Vector.GreaterThan(rest, Doubles.Zero), odds, Doubles.Zero);
            for (int end = step + StepsBetweenTests; step < end; step++)
            {
                count += Vector.ConditionalSelect(Vector.GreaterThan(rest, Doubles.Zero), Doubles.One, Doubles.Zero);
                mass *= odds * remaining * reciprocals[step];
                rest -= mass;
                remaining -= Doubles.One;
            }
        }

        return Vector.MinNative(count, trials);
    }

    private Span<Doubles> SumChances(ReadOnlySpan<double> weights, Span<double> factors, Band[] bands)
    {
        if (sums.Length < weights.Length * width)
        {
            sums = new(2 * weights.Length * width);
        }

        Array.Clear(summed);
        for (int outcome = weights.Length - 1; outcome >= 0; outcome--)
        {
            Band band = bands[outcome];
            Span<Doubles> running = band.Of(summed).Vectors();
            Span<Doubles> later = band.Of(sums.Slice(outcome * width, width)).Vectors();
            Span<Doubles> factor = band.Of(factors[(outcome * width)..]).Vectors();
            Doubles weight = new(Math.Max(weights[outcome], LeastWeight));
            for (int i = 0; i < running.Length; i++)
            {
                later[i] = running[i];
                running[i] = Vector.MultiplyAddEstimate(factor[i], weight, running[i]);
            }
        }

        return sums.Span.Vectors();
    }

    // Takes the points above the floor: the highest, and a binomial share of the others.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private double Take(ref Doubles left, ref Doubles top, in Doubles floor, ref Doubles taken, ulong key, int place)
    {
        Longs hit = Vector.GreaterThan(top, floor);
        Doubles others = Vector.ConditionalSelect(hit, left - Doubles.One, Doubles.Zero);
        Doubles next = default;
        taken = Vector.ConditionalSelect(hit, Doubles.One, Doubles.Zero);
        if (others != Doubles.Zero)
        {
            Doubles chance = Vector.ConditionalSelect(hit, (top - floor) / top, Doubles.Zero);
            Doubles lesser = Vector.MinNative(chance, Doubles.One - chance);
            Longs large = Vector.GreaterThan(others * lesser, new Doubles(LargestMean));
            Doubles count = Invert(Vector.ConditionalSelect(large, Doubles.Zero, others), lesser, Uniform(key, place));
            count = large == Longs.Zero ? count : WithLarge(count, large, others, lesser);
            taken += Vector.ConditionalSelect(Vector.GreaterThan(chance, lesser), others - count, count);
            next = Highest(left - taken, floor, Uniform(key, place + 1));
        }

        left -= taken;
        top = Vector.ConditionalSelect(hit, next, top);
        return Vector.Sum(taken);
    }

    private Doubles WithLarge(Doubles counts, Longs large, Doubles trials, Doubles chance)
    {
        Span<double> lanes = stackalloc double[Doubles.Count];
        for (int lane = 0; lane < lanes.Length; lane++)
        {
            lanes[lane] = large[lane] == 0 ? counts[lane] : random.LargeBinomial((int)trials[lane], chance[lane]);
        }

        return new(lanes);
    }
}
