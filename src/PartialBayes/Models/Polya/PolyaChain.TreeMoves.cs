using System.Numerics.Tensors;

namespace PartialBayes.Models.Polya;

// The moves of the tree and of its scale. They hold each row's τ, or stretch all noise alike.
internal sealed partial class PolyaChain
{
    // In standard deviations. The bins' number is cubed in a jump's cost.
    private const double FinestBin = 0.05;

    // Under normal noise, for the median of |x|.
    private const double SdPerMedian = 1.48;

    // The standard deviation of the bins' log width.
    private const double Jitter = 0.15;

    // Sweeps for which the tree stays after a jump, so that the imputed noise can settle into its leaves.
    private const int Rest = 6;

    // Tries of the exact move in a sweep.
    private const int Stretches = 6;

    private readonly double offsetSpread;
    private long[] counts = new long[TreePrior.Leaves], nextCounts = new long[TreePrior.Leaves];
    private int resting;

    /// <summary>Tries a <see cref="ScaleJump"/>, between sweeps.</summary>
    public void Jump()
    {
        DropEmpty();

        // The data blur a value by the spread of its offset, and by that of its row's log σ. Bins are as wide as the first,
        // and narrower than the second: wider ones mix faster, but let through gaps in the tail that the data rule out.
        // They shift at random, so that no edge of theirs stays beside an edge of the tree.
        double jitter = random.Normal(), width = offsetSpread * SdPerMedian * Tree.MedianSize() * Math.Exp(Jitter * jitter);
        double growth = Math.Max(NoiseHistogram.LeastGrowth, 0.6 / Math.Sqrt(2 * meanDf + 4 / Process.Spread()));
        var histogram = new NoiseHistogram(Tree.Prior.Symmetric, width, growth, random.Uniform());
        proposal.Use(Process.LogVariances, Process.Weights);
        for (int b = 0; b < active; b++)
        {
            work.Check();
            histogram.Add(new Shifted(blocks[b].Residuals, Scale(blocks[b], proposal.LogSd(clusters[b])), offsets[b]), blocks[b].Observed);
        }

        // More tries pay where sweeps are dear.
        int tries = (int)Math.Clamp(observed / 512, 32, 128);
        if (ScaleJump.Propose(Tree, histogram.Finish(), tries, random, work) is var (next, stretch))
        {
            // The way back must draw the same bins from the new tree.
            double back = jitter + Math.Log(stretch * Tree.MedianSize() / next.MedianSize()) / Jitter;
            resting = random.Accepts((jitter * jitter - back * back) / 2) && TryTree(next, stretch) ? Rest : resting;
        }

        Process.DrawRest();
    }

    /// <summary>
    /// Draws the tree given the noise, stretched by a factor. With <paramref name="evidence"/>, the factor first takes a
    /// few Metropolis steps with the tree integrated out.
    /// </summary>
    public void DrawTree(double stretch, LeafEvidence? evidence)
    {
        double logTarget = CountLeaves(stretch, counts) + (evidence?.Log(counts) ?? 0);
        for (int attempt = 0; evidence is not null && attempt < Stretches; attempt++)
        {
            double next = stretch * Math.Exp(Math.Min(0.5, 400.0 / observed) * Math.Exp(-2 * random.Uniform()) * random.Normal());
            double nextLogTarget = CountLeaves(next, nextCounts) + evidence.Log(nextCounts);
            if (random.Accepts(nextLogTarget - logTarget))
            {
                (stretch, logTarget, counts, nextCounts) = (next, nextLogTarget, nextCounts, counts);
            }
        }

        TryTree(Tree.Prior.Draw(counts, random), stretch);
    }

    // Returns the stretched noise's log base density, with the stretch's Jacobian.
    private double CountLeaves(double stretch, Span<long> target)
    {
        double logBase = observed * Math.Log((float)stretch);
        target = target[..TreePrior.Leaves];
        target.Clear();
        proposal.Use(Process.LogVariances, Process.Weights);
        for (int b = 0; b < active; b++)
        {
            work.Check();
            Floats scale = Scale(blocks[b], proposal.LogSd(clusters[b])) * (float)stretch;
            logBase += Vector.Sum(Tree.Locate(Tree.Prior.Symmetric, new OnLine(blocks[b].Residuals, scale, offsets[b], offsets[b], Lanes.Of((float)stretch - 1)), leaves));
            foreach (int leaf in leaves.Flat())
            {
                target[(byte)leaf]++;
            }

            target[Tree.Prior.LeafOfZero] -= leaves.Length * Lanes.Count - blocks[b].Observed;
        }

        return logBase;
    }

    // Every σ follows the tree's sd, so G0 has the last word.
    private bool TryTree(Tree next, double stretch)
    {
        double shift = 2 * Math.Log(next.Sd / Tree.Sd / stretch), logRatio = 0;
        foreach (double logVariance in Process.LogVariances)
        {
            logRatio += Process.Base[0].LogKernel(logVariance + shift) - Process.Base[0].LogKernel(logVariance);
        }

        if (!random.Accepts(logRatio))
        {
            return false;
        }

        TensorPrimitives.Add(Process.LogVariances, shift, Process.LogVariances);
        for (int b = 0; stretch != 1 && b < active; b++)
        {
            TensorPrimitives.Multiply(offsets[b].Flat(), (float)stretch, offsets[b].Flat());
        }

        Tree = next;
        return true;
    }
}
