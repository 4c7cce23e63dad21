using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace PartialBayes.Reference;

/// <summary>A symmetric Pólya tree of depth 8 around a t₈, with its leaves found by search.</summary>
public sealed class PlainTree
{
    public const int Leaves = 256;

    private static readonly double[] Edges = [.. Enumerable.Range(0, Leaves).Select(LowerEdge)];
    private static readonly double[] SecondMoments = [.. Enumerable.Range(0, Leaves).Select(SecondMoment)];

    private readonly double[] logWeights = new double[2 * Leaves];

    /// <summary>A draw given the count in each leaf.</summary>
    public PlainTree(int[] counts, Random random)
    {
        for (int level = 1; level <= 8; level++)
        {
            int width = Leaves >> level;
            int splits = 1 << (level - 1);
            int CountIn(int child) => counts.Skip(child * width).Take(width).Sum();
            for (int split = 0; split < splits; split++)
            {
                double strength = split == splits - 1 ? 0.1 : 20 * level * level;
                double left = PaperPrior.LogGammaDraw(random, strength + CountIn(2 * split));
                double right = PaperPrior.LogGammaDraw(random, strength + CountIn(2 * split + 1));
                double half = Math.Max(left, right) + Math.Log((1 + Math.Exp(-Math.Abs(left - right))) / 2);
                int node = splits + split;
                logWeights[2 * node] = logWeights[node] + left - half;
                logWeights[2 * node + 1] = logWeights[node] + right - half;
            }
        }

        Variance = SecondMoments.Select((moment, leaf) => moment * Math.Exp(logWeights[Leaves + leaf])).Sum();
    }

    public double Variance { get; }

    public static int[] Counts(double[] noise)
    {
        int[] counts = new int[Leaves];
        Array.ForEach(noise, value => counts[LeafOf(value)]++);
        return counts;
    }

    /// <summary>
    /// The density of the noise with the tree integrated out, up to a constant: each value given those before it.
    /// </summary>
    public static double LogEvidence(double[] noise)
    {
        int[] seen = new int[2 * Leaves];
        double sum = 0;
        foreach (double value in noise)
        {
            double chance = 1;
            for (int level = 8, node = Leaves + LeafOf(value); level > 0; level--, node /= 2)
            {
                double strength = node / 2 == (1 << level) - 1 ? 0.1 : 20 * level * level;
                chance *= (strength + seen[node]) / (2 * strength + seen[node] + seen[node ^ 1]);
                seen[node]++;
            }

            sum += Math.Log(chance) - 4.5 * Math.Log(1 + value * value / 8);
        }

        return sum;
    }

    /// <summary>Up to a constant.</summary>
    public double LogDensity(double x) => logWeights[Leaves + LeafOf(x)] - 4.5 * Math.Log(1 + x * x / 8);

    private static double LowerEdge(int leaf) => leaf == 0 ? 0 : StudentT.InvCDF(0, 1, 8, 0.5 + leaf / 512.0);

    private static double SecondMoment(int leaf)
    {
        static double Integrand(double x) => 2 * x * x * StudentT.PDF(0, 1, 8, x);
        return leaf == Leaves - 1
            ? Integrate.GaussLegendre(Integrand, Edges[leaf], 200, order: 512)
            : Integrate.GaussLegendre(Integrand, Edges[leaf], Edges[leaf + 1], order: 8);
    }

    private static int LeafOf(double x)
    {
        int found = Array.BinarySearch(Edges, Math.Abs(x));
        return found >= 0 ? found : ~found - 1;
    }
}
