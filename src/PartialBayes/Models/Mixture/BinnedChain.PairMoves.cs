namespace PartialBayes.Models.Mixture;

// Two atoms trade weight while their total weight, mean and variance stay, which leaves the likelihood nearly alone.
// The process's density is Π G0(atom) / weight, which is flat in the logit of the share.
internal sealed partial class BinnedChain
{
    // Tries in a sweep, for each atom and at most. Each costs a pass over the bins, and more would need fewer sweeps.
    private const int TriesPerAtom = 3;
    private const int MostTries = 64;

    // The step in the share's logit has a size of up to this, spread over this many e-folds: how far the data let a
    // share move differs from pair to pair.
    private const double LongestStep = 8;
    private const double StepRange = 2;

    // A proposal that would have to gain more than this in log-likelihood is rejected without a pass over the bins.
    private const double HopelessGain = 50;

    // So is one that leaves a bin less than this share of its likelihood, which the bands no longer resolve.
    private const double LeastRatio = 1e-6;

    // A pair is tried if its spread is at most this many times the noise's. The data tell a wider pair apart.
    private const double WidestSpread = 5;

    // About the variance of a row's log S² around its log variance.
    private readonly double noiseVariance;

    // For each bin, the likelihoods at the proposed atoms and under the proposed G.
    private readonly double[] firstProposed, secondProposed, proposedTotals;
    private Band firstBand, secondBand, changed;
    private int[] heavyAtoms = [];

    private void MovePairs()
    {
        Span<double> weights = Process.Weights;
        Span<double> one = stackalloc double[dimensions];
        Span<double> other = stackalloc double[dimensions];
        int count = 0;
        for (int atom = 0; atom < weights.Length; atom++)
        {
            heavyAtoms[count] = atom;
            count += weights[atom] > Process.Resolution ? 1 : 0;
        }

        for (int attempt = 0; count > 1 && attempt < Math.Min(TriesPerAtom * count, MostTries); attempt++)
        {
            // The chance of a pair, and whether it is tried, depend only on what the move keeps.
            int i = random.Pick(weights, 1);
            int j = heavyAtoms[random.Below(count)];
            double both = weights[i] + weights[j];
            double share = weights[i] / both;
            double spread = share * (1 - share) * SquaredDistance(i, j);
            if (i == j || weights[i] <= Process.Resolution || spread > WidestSpread * noiseVariance)
            {
                continue;
            }

            double longest = random.Normal() * LongestStep;
            double odds = weights[i] / weights[j] * Math.Exp(longest * Math.Exp(-StepRange * random.Uniform()));
            double next = odds / (1 + odds);
            double rest = 1 / (1 + odds);
            double stretch = Math.Sqrt(share * weights[j] / both / (next * rest));
            for (int d = 0; d < dimensions; d++)
            {
                double gap = Process.Atom(i)[d] - Process.Atom(j)[d];
                double mean = Process.Atom(j)[d] + share * gap;
                one[d] = mean + rest * gap * stretch;
                other[d] = mean - next * gap * stretch;
            }

            // The gain in log-likelihood at which the move is accepted.
            double needed = Math.Log(random.Uniform()) - dimensions * Math.Log(stretch)
                - Process.LogPrior(one) - Process.LogPrior(other)
                + Process.LogPrior(Process.Atom(i)) + Process.LogPrior(Process.Atom(j));
            bool possible = Math.Min(next, rest) * both > Process.Resolution && needed < HopelessGain;
            if (possible && Gain(i, j, one, other, next * both, rest * both) > needed)
            {
                one.CopyTo(Process.Atom(i));
                other.CopyTo(Process.Atom(j));
                weights[i] = next * both;
                weights[j] = rest * both;
                bands[i] = firstBand;
                bands[j] = secondBand;
                firstBand.Of(firstProposed).CopyTo(firstBand.Of(Likelihoods(i)));
                secondBand.Of(secondProposed).CopyTo(secondBand.Of(Likelihoods(j)));
                changed.Of(proposedTotals).CopyTo(changed.Of(totals));
            }
        }
    }

    private double SquaredDistance(int i, int j)
    {
        double sum = 0;
        for (int d = 0; d < dimensions; d++)
        {
            double gap = Process.Atom(i)[d] - Process.Atom(j)[d];
            sum += gap * gap;
        }

        return sum;
    }

    // The change in log-likelihood when atoms i and j are replaced.
    private double Gain(
        int i, int j, ReadOnlySpan<double> one, ReadOnlySpan<double> other, double oneWeight, double otherWeight)
    {
        bins.LogLikelihoods(one, firstProposed.Vectors());
        bins.LogLikelihoods(other, secondProposed.Vectors());
        firstBand = Exponentiate(firstProposed.Vectors());
        secondBand = Exponentiate(secondProposed.Vectors());
        changed = firstBand.Join(secondBand).Join(bands[i]).Join(bands[j]);

        Span<Doubles> total = changed.Of(totals).Vectors();
        Span<Doubles> next = changed.Of(proposedTotals).Vectors();
        total.CopyTo(next);
        Spans.AddScaled(bands[i].Of(proposedTotals), -Process.Weights[i], bands[i].Of(Likelihoods(i)));
        Spans.AddScaled(bands[j].Of(proposedTotals), -Process.Weights[j], bands[j].Of(Likelihoods(j)));
        Spans.AddScaled(firstBand.Of(proposedTotals), oneWeight, firstBand.Of(firstProposed));
        Spans.AddScaled(secondBand.Of(proposedTotals), otherWeight, secondBand.Of(secondProposed));

        Span<Doubles> counts = changed.Of(bins.Counts).Vectors();
        Doubles gain = default;
        Doubles leastRatio = new(double.MaxValue);
        for (int v = 0; v < next.Length; v++)
        {
            Doubles ratio = next[v] / total[v];
            leastRatio = Vector.MinNative(leastRatio, ratio);
            gain = Vector.MultiplyAddEstimate(Spans.Log(ratio), counts[v], gain);
        }

        return Vector.GreaterThanAll(leastRatio, new Doubles(LeastRatio)) ? Vector.Sum(gain) : double.NegativeInfinity;
    }
}
