using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>
/// Many multinomial draws over the same outcomes, one in each vector lane. A draw's trials are uniform points below its
/// summed chances, and only the highest that is left is known, so an outcome that gets none costs one comparison. Sums
/// and counts are doubles, and the random functions, which need only relative precision, are floats.
/// </summary>
internal sealed class Multinomials
{
    // Keeps the summed chances positive.
    private const double LeastWeight = 1e-40;

    // Below this size eˣ − 1 comes from three terms of its series.
    private const float SmallExponent = 0.02f;

    private readonly int width;
    private readonly LaneRandom lanes;
    private readonly Binomials binomials;
    private readonly double[] unplaced, highest, summed;

    // Outcomes × draws: the sum of the chances of all later outcomes.
    private AlignedBuffer sums;

    /// <param name="width">The number of draws, in whole vectors of floats.</param>
    /// <param name="random">The source of all their numbers.</param>
    public Multinomials(int width, RandomStream random)
    {
        this.width = width;
        lanes = new(random);
        binomials = new(random, lanes);
        unplaced = new double[width];
        highest = new double[width];
        summed = new double[width];
    }

    /// <summary>Outcome k of draw i has a chance in proportion to weights[k] × factors[k × width + i].</summary>
    /// <param name="trials">Of each draw.</param>
    /// <param name="weights">Of each outcome.</param>
    /// <param name="factors">Outcomes × draws, positive within the bands.</param>
    /// <param name="bands">For each outcome, the draws that can give it. Every draw is in one at least.</param>
    /// <param name="counts">Receives outcomes × draws, within the bands.</param>
    /// <param name="totals">Receives each outcome's count over all draws.</param>
    public void Draw(
        double[] trials,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<Floats> factors,
        Band[] bands,
        Span<double> counts,
        Span<int> totals)
    {
        SumChances(weights, factors, bands);
        Span<Wide> left = Wide.Of(unplaced);
        Span<Wide> top = Wide.Of(highest);
        trials.CopyTo(unplaced, 0);
        for (int i = 0; i < left.Length; i++)
        {
            top[i] = Wide.Of(summed)[i] * HighestShare(left[i].Narrow());
        }

        for (int outcome = 0; outcome < weights.Length; outcome++)
        {
            Span<Wide> floors = Wide.Of(sums.Slice(outcome * width, width));
            Span<Wide> cells = Wide.Of(counts.Slice(outcome * width, width));
            double total = 0;
            for (int i = bands[outcome].From; i < bands[outcome].To; i++)
            {
                cells[i] = default;
                if (Wide.AnyGreater(top[i], floors[i]))
                {
                    total += Take(ref left[i], ref top[i], floors[i], ref cells[i]);
                }
            }

            totals[outcome] = (int)total;
        }
    }

    // The highest of some uniform points below 1, or 0 of none. Its distance from 1 keeps its digits.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Wide HighestShare(Floats points)
    {
        Floats log = Lanes.Log(lanes.Uniform()) / Vector.MaxNative(points, Floats.One);
        Floats series = Lanes.MultiplyAdd(log, Lanes.Of(1f / 6), Lanes.Of(0.5f));
        series = Lanes.MultiplyAdd(series * log, log, log);
        Integers small = Vector.GreaterThan(log, Lanes.Of(-SmallExponent));
        Floats some = Vector.AsVectorSingle(Vector.GreaterThan(points, Floats.Zero));
        Floats whole = Vector.ConditionalSelect(small, Floats.One, Lanes.Exp2(log * Lanes.Log2OfE));
        return new Wide(whole & some) + new Wide(series & some & Vector.AsVectorSingle(small));
    }

    private void SumChances(ReadOnlySpan<double> weights, ReadOnlySpan<Floats> factors, Band[] bands)
    {
        if (sums.Length < weights.Length * width)
        {
            sums = new(AlignedBuffer.RoomFor(weights.Length) * width);
        }

        Array.Clear(summed);
        Span<Wide> running = Wide.Of(summed);
        for (int outcome = weights.Length - 1; outcome >= 0; outcome--)
        {
            Span<Wide> later = Wide.Of(sums.Slice(outcome * width, width));
            ReadOnlySpan<Floats> factor = factors.Slice(outcome * running.Length, running.Length);
            Wide weight = new(Math.Max(weights[outcome], LeastWeight));
            var (from, to) = bands[outcome];
            for (int i = from; i < to; i++)
            {
                Wide before = running[i];
                later[i] = before;
                running[i] = before + new Wide(factor[i]) * weight;
            }
        }
    }

    // Takes the points above the floor: the highest, and a binomial share of the others.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private double Take(ref Wide left, ref Wide top, in Wide floor, ref Wide taken)
    {
        Wide one = new(1.0);
        Wide hit = Wide.IsGreater(top, floor);
        Wide others = (left - one) * hit;
        Wide count = hit;
        Wide next = default;
        if (!others.IsZero)
        {
            Wide miss = floor * hit / (top + (one - hit));
            Wide lesser = new(binomials.Draw(others, Wide.Min(miss, one - miss).Narrow()));
            count += lesser + Wide.IsGreater(new(0.5), miss) * (others - lesser - lesser);
            next = floor * HighestShare((left - count).Narrow());
        }

        taken = count;
        left -= count;
        top = next * hit + top * (one - hit);
        return count.Sum();
    }
}
