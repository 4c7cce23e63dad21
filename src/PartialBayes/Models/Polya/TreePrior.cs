using MathNet.Numerics;

namespace PartialBayes.Models.Polya;

/// <summary>
/// The Pólya tree prior of depth 8 around t₈. A symmetric tree has its 256 leaves on |x|; the median model's has them on
/// x, with its root fixed at ½. Tree units are those in which the base density is proportional to (1 + x²)^−4.5.
/// </summary>
internal sealed class TreePrior
{
    public const int Depth = 8, Leaves = 1 << Depth;

    /// <summary>The base distribution's standard deviation, 1 / √6.</summary>
    public const double BaseSd = 0.408248290463863;

    private readonly double[] strengths = new double[Leaves], edges;

    // Split s has children 2s and 2s + 1, so the leaves are nodes 256 to 511.
    internal TreePrior(bool symmetric, double outermost = 0.1)
    {
        Symmetric = symmetric;
        for (int split = 1; split < Leaves; split++)
        {
            int level = int.Log2(split) + 1;
            strengths[split] = int.IsPow2(split + 1) || (!symmetric && int.IsPow2(split)) ? outermost : 20.0 * level * level;
        }

        // In u = x / √(1 + x²), the base density is 35 (1 − u²)³ / 32.
        static double Moment(double u) => 35.0 / 32 * u * u * u * (1.0 / 3 - u * u * (2.0 / 5 - u * u / 7));
        edges = [.. Enumerable.Range(0, Leaves + 1).Select(edge => SineAt(symmetric ? (double)edge / Leaves : 2.0 * edge / Leaves - 1))];
        SecondMoments = [.. Enumerable.Range(0, Leaves).Select(leaf => (symmetric ? 2 : 1) * (Moment(edges[leaf + 1]) - Moment(edges[leaf])))];
    }

    public static TreePrior Folded { get; } = new(symmetric: true);

    public static TreePrior MedianZero { get; } = new(symmetric: false);

    public bool Symmetric { get; }

    /// <summary>Each leaf's part of the base distribution's second moment.</summary>
    public double[] SecondMoments { get; }

    /// <summary>The leaf that holds 0, where the padding of missing values falls.</summary>
    public int LeafOfZero => Symmetric ? 0 : Leaves / 2;

    private int FirstFreeSplit => Symmetric ? 1 : 2;

    /// <summary>A draw from the base distribution within a leaf, by rejection.</summary>
    public double DrawInLeaf(int leaf, RandomStream random)
    {
        double low = edges[leaf], high = edges[leaf + 1], peak = 1 - Math.Min(low * low, high * high), u, height;
        do
        {
            u = low + (high - low) * random.Uniform();
            height = (1 - u * u) / peak;
        }
        while (random.Uniform() > height * height * height);
        return (Symmetric && random.Uniform() < 0.5 ? -u : u) / Math.Sqrt(1 - u * u);
    }

    /// <summary>A tree from the posterior given the count in each leaf.</summary>
    public Tree Draw(ReadOnlySpan<long> counts, RandomStream random)
    {
        Span<double> nodes = stackalloc double[2 * Leaves], logs = stackalloc double[2 * Leaves];
        Accumulate(counts, nodes);
        logs[..4].Clear();
        for (int split = FirstFreeSplit; split < Leaves; split++)
        {
            double left = strengths[split] + nodes[2 * split], right = strengths[split] + nodes[2 * split + 1];
            if (Math.Min(left, right) >= 1)
            {
                (left, right) = (random.Gamma(left), random.Gamma(right));
                (left, right) = (Math.Log(2 * left / (left + right)), Math.Log(2 * right / (left + right)));
            }
            else
            {
                (left, right) = (random.LogGamma(left), random.LogGamma(right));
                double half = Special.LogAdd(left, right) - Constants.Ln2;
                (left, right) = (left - half, right - half);
            }

            (logs[2 * split], logs[2 * split + 1]) = (logs[split] + left, logs[split] + right);
        }

        float[] leaves = new float[Leaves];
        System.Numerics.Tensors.TensorPrimitives.ConvertChecked<double, float>(logs[Leaves..], leaves);
        return new(this, leaves);
    }

    /// <summary>The log probability of the counts with the tree integrated out, up to a constant that depends on their sum.</summary>
    public double LogEvidence(ReadOnlySpan<long> counts)
    {
        Span<double> nodes = stackalloc double[2 * Leaves];
        Accumulate(counts, nodes);
        double sum = 0;
        for (int split = FirstFreeSplit; split < Leaves; split++)
        {
            double strength = strengths[split];
            sum += LogGamma(strength + nodes[2 * split]) + LogGamma(strength + nodes[2 * split + 1]) - LogGamma(2 * strength + nodes[split]);
        }

        return sum;
    }

    // The u at which 2 F(x) − 1 has the given value, for the base distribution F.
    private static double SineAt(double signedMass) => Math.Abs(signedMass) == 1 ? signedMass : Math.Tanh(Special.FallingRoot(
        z => Math.Tanh(z) is var u ? signedMass - u * (35 - u * u * (35 - u * u * (21 - 5 * u * u))) / 16 : 0, signedMass / 2, 0.25, 1e-14));

    private static double LogGamma(double x) => x < 30 ? SpecialFunctions.GammaLn(x) : (x - 0.5) * Math.Log(x) - x + Constants.LogSqrt2Pi + 1 / (12 * x);

    private static void Accumulate(ReadOnlySpan<long> counts, Span<double> nodes)
    {
        for (int node = 2 * Leaves - 1; node > 0; node--)
        {
            nodes[node] = node >= Leaves ? counts[node - Leaves] : nodes[2 * node] + nodes[2 * node + 1];
        }
    }
}
