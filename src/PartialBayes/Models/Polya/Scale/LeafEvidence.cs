using MathNet.Numerics;

namespace PartialBayes.Models.Polya;

/// <summary>The chance of the leaves' counts with the tree integrated out, from tables up to a total count.</summary>
internal sealed class LeafEvidence
{
    private readonly TreePrior prior;

    // For each split, log Γ(α + count) and log Γ(2α + count).
    private readonly (double[] Child, double[] Parent)[] tables;

    public LeafEvidence(TreePrior prior, int total)
    {
        double[] LogGammas(double start) =>
            [.. Enumerable.Range(0, total + 1).Select(count => SpecialFunctions.GammaLn(start + count))];

        // There is no split 0, whose place is filled with split 1's.
        this.prior = prior;
        double[] strengths =
            [.. Enumerable.Range(0, TreePrior.Leaves).Select(split => prior.Strength(Math.Max(split, 1)))];
        var byStrength = strengths.Distinct()
            .ToDictionary(strength => strength, strength => (LogGammas(strength), LogGammas(2 * strength)));
        tables = Array.ConvertAll(strengths, strength => byStrength[strength]);
    }

    /// <summary>Up to a constant that depends on the counts' sum.</summary>
    public double Log(ReadOnlySpan<long> counts)
    {
        Span<long> nodes = stackalloc long[2 * TreePrior.Leaves];
        counts.CopyTo(nodes[TreePrior.Leaves..]);
        double sum = 0;
        for (int split = TreePrior.Leaves - 1; split >= prior.FirstFreeSplit; split--)
        {
            long left = nodes[2 * split];
            long right = nodes[2 * split + 1];
            nodes[split] = left + right;
            sum += tables[split].Child[left] + tables[split].Child[right] - tables[split].Parent[left + right];
        }

        return sum;
    }
}
