using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace PartialBayes.Reference;

/// <summary>A symmetric Pólya tree of depth 8 around a t₈, with its leaves found in a table of edges.</summary>
public sealed class PlainTree
{
    public const int Leaves = 256;

    private const double StepsPerUnit = 256;
    private const int GuideSteps = 2048;

    // Factors are multiplied down to this before a log is taken.
    private const double SmallProduct = 1e-100;

    // Of each split. The outermost of a level is weak.
    private static readonly double[] Strengths = [.. Enumerable.Range(0, Leaves)
        .Select(split => int.IsPow2(split + 1) ? 0.1 : 20 * Math.Pow(int.Log2(split) + 1, 2))];

    private static readonly double[] Edges = [.. Enumerable.Range(0, Leaves).Select(LowerEdge)];
    private static readonly double[] SecondMoments = [.. Enumerable.Range(0, Leaves).Select(SecondMoment)];

    // The leaf at each multiple of a step that is narrower than any leaf.
    private static readonly int[] Guide = [.. Enumerable.Range(0, GuideSteps)
        .Select(step => Edges.Count(edge => edge <= step / StepsPerUnit) - 1)];

    private readonly double[] logWeights = new double[2 * Leaves];

    /// <summary>A draw given the count in each leaf.</summary>
    public PlainTree(int[] counts, Random random)
    {
        int[] below = new int[Leaves + 1];
        for (int leaf = 0; leaf < Leaves; leaf++)
        {
            below[leaf + 1] = below[leaf] + counts[leaf];
        }

        for (int level = 1; level <= 8; level++)
        {
            int width = Leaves >> level;
            int splits = 1 << (level - 1);
            int CountIn(int child) => below[(child + 1) * width] - below[child * width];
            for (int split = 0; split < splits; split++)
            {
                double strength = Strengths[splits + split];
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
        double sum = 0, product = 1;
        foreach (double value in noise)
        {
            double chance = 1, total = 1;
            for (int node = Leaves + LeafOf(value); node > 1; node >>= 1)
            {
                double strength = Strengths[node >> 1];
                chance *= strength + seen[node];
                total *= 2 * strength + seen[node] + seen[node ^ 1];
                seen[node]++;
            }

            double inverse = 1 + value * value / 8;
            product *= chance / (total * inverse * inverse * inverse * inverse * Math.Sqrt(inverse));
            if (product < SmallProduct)
            {
                sum += Math.Log(product);
                product = 1;
            }
        }

        return sum + Math.Log(product);
    }

    /// <summary>Of (residual + mean) × scale, summed over a row's residuals, and up to a constant.</summary>
    public double LogDensity(double[] residuals, double mean, double scale)
    {
        double sum = 0, product = 1;
        foreach (double residual in residuals)
        {
            double x = (residual + mean) * scale;
            sum += logWeights[Leaves + LeafOf(x)];
            product *= 1 + x * x / 8;
        }

        return sum - 4.5 * Math.Log(product);
    }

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
        double size = Math.Abs(x);
        int leaf = Guide[(int)Math.Min(size * StepsPerUnit, GuideSteps - 1)];
        int next = Math.Min(leaf + 1, Leaves - 1);
        return leaf + (next - leaf) * (Edges[next] <= size ? 1 : 0);
    }
}
