using MathNet.Numerics;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Laplace's approximation to the tree's posterior given a stretched histogram, in the logits of the splits that are
/// not idle. With V the scaled slopes of the bins and P the prior's curvature, its precision is P + V′V, and all
/// algebra goes through the small matrix I + V P⁻¹ V′.
/// </summary>
internal sealed class TreeProposal
{
    private const int Leaves = TreePrior.Leaves;

    // The search for the mode stops after so many steps, or once a step expects half this gain in log posterior. A
    // better mode would be accepted more often, but each step factors the small matrix.
    private const int MostSteps = 8;
    private const double LeastGain = 0.5;

    private const double LeastChance = 1e-100;

    private readonly TreePrior prior;
    private readonly BinnedTree binned;
    private readonly Cholesky small;

    // For each bin: its count, count / chance, √count / chance, and room for a vector.
    private readonly double[] counts, ratios, roots, inBins;

    // The rows of V′, at the binned tree's places.
    private readonly double[] slopes;

    // For each node, the chance of turning to it: at the mode, and in the tree whose weight is wanted.
    private readonly double[] mode = new double[2 * Leaves];
    private readonly double[] turns = new double[2 * Leaves];

    // For each split: P⁻¹, and a normal deviation of its logit from the mode.
    private readonly double[] variances = new double[Leaves];
    private readonly double[] deviations = new double[Leaves];

    public TreeProposal(TreePrior prior, Histogram histogram)
    {
        this.prior = prior;
        binned = new(prior, histogram);
        counts = histogram.Counts;
        small = new(counts.Length);
        ratios = new double[counts.Length];
        roots = new double[counts.Length];
        inBins = new double[counts.Length];
        slopes = new double[binned.Places];
    }

    private ReadOnlySpan<int> Free => binned.Cutting[Math.Min(binned.Cutting.Length, prior.FirstFreeSplit - 1)..];

    /// <summary>Finds the mode by Gauss-Newton steps. It depends on the stretch alone, as a proposal must.</summary>
    public void Fit(double stretch)
    {
        binned.Lay(stretch);
        Array.Fill(mode, 0.5);

        // A step of EM first, since those steps overshoot while the masses are far from the counts.
        UseMode();
        foreach (int split in Free)
        {
            double left = prior.Strength(split) + ExpectedCount(2 * split);
            double right = prior.Strength(split) + ExpectedCount(2 * split + 1);
            mode[2 * split] = left / (left + right);
            mode[2 * split + 1] = right / (left + right);
        }

        for (int step = 0; step < MostSteps; step++)
        {
            if (Climb() < LeastGain)
            {
                break;
            }
        }
    }

    /// <summary>
    /// Fills in a draw's logits, with NaN for idle splits, and returns its log weight: posterior over proposal.
    /// </summary>
    public double Draw(Span<double> logits, RandomStream random)
    {
        // A draw from the prior's normal, corrected by noisy bins.
        for (int bin = 0; bin < inBins.Length; bin++)
        {
            inBins[bin] = random.Normal();
        }

        foreach (int split in Free)
        {
            deviations[split] = Math.Sqrt(variances[split]) * random.Normal();
        }

        Correct();
        logits.Fill(double.NaN);
        double logJacobian = 0;
        foreach (int split in Free)
        {
            double deviation = deviations[split];
            if (prior.IsOutermost(split))
            {
                SkewedLogit skewed = Skewed(split);
                deviation = skewed.FromNormal(deviations[split]);
                logJacobian += skewed.LogSlope(deviation, deviations[split]);
            }

            logits[split] = LogitAtMode(split) + deviation;
        }

        return LogPosterior(logits) - LogNormal() - logJacobian;
    }

    /// <summary>The log weight of a tree that was not drawn here.</summary>
    public double LogWeight(ReadOnlySpan<double> logits)
    {
        double logJacobian = 0;
        foreach (int split in Free)
        {
            double deviation = logits[split] - LogitAtMode(split);
            deviations[split] = deviation;
            if (prior.IsOutermost(split))
            {
                SkewedLogit skewed = Skewed(split);
                deviations[split] = skewed.ToNormal(deviation);
                logJacobian += skewed.LogSlope(deviation, deviations[split]);
            }
        }

        return LogPosterior(logits) - LogNormal() - logJacobian;
    }

    private void UseMode()
    {
        binned.Use(mode);
        for (int bin = 0; bin < counts.Length; bin++)
        {
            double chance = Math.Max(binned.Chances[bin], LeastChance);
            ratios[bin] = counts[bin] / chance;
            roots[bin] = Math.Sqrt(counts[bin]) / chance;
        }
    }

    private double LogitAtMode(int split) => Math.Log(mode[2 * split] / mode[2 * split + 1]);

    private double ExpectedCount(int node) =>
        binned.Mass(node) * ShortSpans.Dot(binned.Shares(node), ratios.AsSpan(binned.FirstBin(node)));

    private Span<double> Slopes(int split) => slopes.AsSpan(binned.Start(split), binned.Shares(split).Length);

    // One step, which returns twice the gain that it expects.
    private double Climb()
    {
        UseMode();
        small.SetIdentity();
        Span<double> gradient = stackalloc double[Leaves];
        foreach (int split in Free)
        {
            Span<double> slope = Slopes(split);
            int first = binned.FirstBin(split);
            double left = mode[2 * split];
            double right = mode[2 * split + 1];
            double sum = prior.Strength(split) * (right - left);
            binned.Slopes(split, mode, slope);
            for (int i = 0; i < slope.Length; i++)
            {
                sum += slope[i] * ratios[first + i];
                slope[i] *= roots[first + i];
            }

            // The prior's curvature in the chance, not in the logit, where it vanishes as a side empties.
            variances[split] = 1 / (prior.Strength(split) * (left * left + right * right));
            gradient[split] = sum;
            deviations[split] = sum * variances[split];
            small.AddOuter(first, slope, variances[split]);
        }

        small.Factor();
        Array.Clear(inBins);
        Correct();
        double gain = 0;
        foreach (int split in Free)
        {
            // The bins' chances are linear in a split's, so the step is taken there, and damped to stay above 0.
            double left = mode[2 * split];
            double right = mode[2 * split + 1];
            double change = deviations[split] * left * right;
            change /= 1 + Math.Abs(change) / (change < 0 ? left : right);
            mode[2 * split] = left + change;
            mode[2 * split + 1] = right - change;
            gain += gradient[split] * deviations[split];
        }

        return gain;
    }

    // deviations −= P⁻¹ V′ (I + V P⁻¹ V′)⁻¹ (V deviations + inBins).
    private void Correct()
    {
        AddToBins();
        small.Solve(inBins);
        foreach (int split in Free)
        {
            double pull = ShortSpans.Dot(Slopes(split), inBins.AsSpan(binned.FirstBin(split)));
            deviations[split] -= variances[split] * pull;
        }
    }

    private void AddToBins()
    {
        foreach (int split in Free)
        {
            Span<double> slope = Slopes(split);
            ShortSpans.AddScaled(inBins.AsSpan(binned.FirstBin(split), slope.Length), deviations[split], slope);
        }
    }

    private SkewedLogit Skewed(int split) => new(mode[2 * split], mode[2 * split + 1]);

    private double LogNormal()
    {
        Array.Clear(inBins);
        AddToBins();
        double sum = small.LogDeterminant() - Spans.Dot(inBins, inBins);

        // One log serves a product of many variances.
        double product = 1;
        foreach (int split in Free)
        {
            sum -= deviations[split] * deviations[split] / variances[split];
            product *= Constants.Pi2 * variances[split];
            if (product is < LeastChance or > 1 / LeastChance)
            {
                sum -= Math.Log(product);
                product = 1;
            }
        }

        return (sum - Math.Log(product)) / 2;
    }

    private double LogPosterior(ReadOnlySpan<double> logits)
    {
        double sum = 0;

        // The root's, in case it is fixed.
        turns[2] = 0.5;
        turns[3] = 0.5;
        foreach (int split in Free)
        {
            double size = Math.Abs(logits[split]);
            double odds = Math.Exp(-size);
            double larger = 1 / (1 + odds);
            bool leansRight = logits[split] < 0;
            turns[2 * split] = leansRight ? odds * larger : larger;
            turns[2 * split + 1] = leansRight ? larger : odds * larger;
            sum += prior.Strength(split) * (2 * Math.Log(larger) - size) - prior.LogConstant(split);
        }

        binned.Use(turns);
        return sum + binned.LogLikelihood();
    }
}
