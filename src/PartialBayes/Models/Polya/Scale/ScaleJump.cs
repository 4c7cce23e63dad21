namespace PartialBayes.Models.Polya;

/// <summary>
/// The move of the tree's scale: it stretches the noise against the tree, and draws a new tree to go with it. Imputed
/// noise fits every edge of the present leaves, and would pin the scale. So the move sees only a histogram that is
/// about as coarse as the data's own view of the noise. Given that it is exact; leaving out the finer detail is an
/// approximation.
/// </summary>
internal static class ScaleJump
{
    // Modes are a few percent wide, and lie up to a factor of 2 apart.
    private static readonly double[] Steps = [0.03, 0.1, 0.3];

    /// <summary>
    /// A run of Metropolis-Hastings steps, reversible under a flat prior on the log of the stretch. Its cost does not
    /// grow with the counts. Null if none was taken.
    /// </summary>
    public static (Tree Tree, double Stretch)? Propose(
        Tree tree, Histogram histogram, int tries, RandomStream random, Work work)
    {
        var proposal = new TreeProposal(tree.Prior, histogram);
        double[] logits = tree.Logits();
        double[] next = new double[logits.Length];
        double stretch = 1;
        proposal.Fit(stretch);
        double logWeight = proposal.LogWeight(logits);
        for (int attempt = 0; attempt < tries; attempt++)
        {
            work.Check();
            double nextStretch = stretch * Math.Exp(Steps[random.Below(Steps.Length)] * random.Normal());
            proposal.Fit(nextStretch);
            double nextLogWeight = proposal.Draw(next, random);
            if (random.Accepts(nextLogWeight - logWeight))
            {
                stretch = nextStretch;
                logWeight = nextLogWeight;
                (logits, next) = (next, logits);
            }
        }

        return stretch == 1 ? null : (tree.Prior.Complete(logits, random), stretch);
    }
}
