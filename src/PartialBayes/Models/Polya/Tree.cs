using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PartialBayes.Models.Polya;

/// <summary>
/// One draw of the noise's shape: the base density, times a weight for each leaf. The distribution function of t₈ is a
/// polynomial in 1 / √(1 + x²), so that one root gives both the leaf and the base density, with no search.
/// </summary>
internal sealed class Tree
{
    // Six factors of at least 1e-6 fit in a float.
    private const int Run = 6;
    private const float Farthest = 1e12f;

    public Tree(TreePrior prior, float[] leafLogWeights)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(leafLogWeights.Length, TreePrior.Leaves);
        (Prior, LeafLogWeights) = (prior, leafLogWeights);
        double variance = 0;
        for (int leaf = 0; leaf < TreePrior.Leaves; leaf++)
        {
            variance += MathF.Exp(leafLogWeights[leaf]) * prior.SecondMoments[leaf];
        }

        Sd = Math.Sqrt(variance);
    }

    public TreePrior Prior { get; }

    public float[] LeafLogWeights { get; }

    /// <summary>The root of the second moment, in tree units.</summary>
    public double Sd { get; }

    /// <summary>The sum of the points' log densities, without the base density's constant.</summary>
    public Floats LogDensity<T>(T points)
        where T : IPoints, allows ref struct
    {
        var leaves = new LeafFinder(Prior.Symmetric);
        ReadOnlySpan<float> table = LeafLogWeights;
        Floats sum = default, product = Floats.One;
        Integers twos = default;
        for (int start = 0; start < points.Length; start += Run)
        {
            for (int j = start, end = Math.Min(start + Run, points.Length); j < end; j++)
            {
                sum += Lookup(table, leaves.Find(points[j], out Floats root));
                product *= root;
            }

            Normalize(ref product, ref twos);
        }

        return Lanes.MultiplyAdd(LogOf(product, twos), Lanes.Of(9), sum);
    }

    /// <summary>Writes each point's leaf, and returns the sum of the points' log base densities.</summary>
    public static Floats Locate<T>(bool symmetric, T points, Floats stretch, Span<Integers> target)
        where T : IPoints, allows ref struct
    {
        var leaves = new LeafFinder(symmetric);
        Floats product = Floats.One;
        Integers twos = default;
        for (int start = 0; start < points.Length; start += Run)
        {
            for (int j = start, end = Math.Min(start + Run, points.Length); j < end; j++)
            {
                target[j] = leaves.Find(points[j] * stretch, out Floats root) & new Integers(TreePrior.Leaves - 1);
                product *= root;
            }

            Normalize(ref product, ref twos);
        }

        return LogOf(product, twos) * 9;
    }

    /// <summary>The density of the noise scaled to a second moment of 1.</summary>
    public double StandardDensity(double z)
    {
        double x = z * Sd, v = 1 / (1 + x * x), mass = x * Math.Sqrt(v) * (1 + v * (0.5 + v * (0.375 + v * 0.3125)));
        int leaf = (int)(TreePrior.Leaves * (Prior.Symmetric ? Math.Abs(mass) : (1 + mass) / 2));
        return Sd * 35 / 32 * Math.Pow(v, 4.5) * Math.Exp(LeafLogWeights[Math.Clamp(leaf, 0, TreePrior.Leaves - 1)]);
    }

    /// <summary>Fills the target with noise whose second moment is 1.</summary>
    public void Sample(Span<double> target, RandomStream random)
    {
        double[] weights = Array.ConvertAll(LeafLogWeights, log => Math.Exp(log));
        foreach (ref double value in target)
        {
            double place = (random.Pick(weights, TreePrior.Leaves) + random.Uniform()) / TreePrior.Leaves;
            double u = TreePrior.SineAt(Prior.Symmetric ? (random.Uniform() < 0.5 ? place : -place) : 2 * place - 1);
            value = u / Math.Sqrt(1 - u * u) / Sd;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Normalize(ref Floats product, ref Integers twos)
    {
        Integers bits = Vector.AsVectorInt32(product), exponent = (bits >> 23) - new Integers(127);
        (product, twos) = (Vector.AsVectorSingle(bits - (exponent << 23)), twos + exponent);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats LogOf(Floats product, Integers twos) => Lanes.MultiplyAdd(Vector.ConvertToSingle(twos), Lanes.Of(0.693147181f), Lanes.Log(product));

    // With AVX-512 the table fits in 16 vectors, and permutes beat a gather.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats Lookup(ReadOnlySpan<float> table, Integers leaf)
    {
        if (Floats.Count != 16 || !Avx512F.IsSupported)
        {
            return Lanes.Gather(table, leaf & new Integers(TreePrior.Leaves - 1));
        }

        ref float first = ref MemoryMarshal.GetReference(table);
        Vector512<int> index = leaf.AsVector512();
        Vector512<float> low = Choose(index, 64, Choose(index, 32, Part(ref first, 0, index), Part(ref first, 32, index)), Choose(index, 32, Part(ref first, 64, index), Part(ref first, 96, index)));
        Vector512<float> high = Choose(index, 64, Choose(index, 32, Part(ref first, 128, index), Part(ref first, 160, index)), Choose(index, 32, Part(ref first, 192, index), Part(ref first, 224, index)));
        return Choose(index, 128, low, high).AsVector();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Part(ref float table, nuint start, Vector512<int> index) =>
        Avx512F.PermuteVar16x32x2(Vector512.LoadUnsafe(ref table, start), index, Vector512.LoadUnsafe(ref table, start + 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Choose(Vector512<int> index, int bit, Vector512<float> unset, Vector512<float> set) =>
        Avx512F.BlendVariable(set.AsInt32(), unset.AsInt32(), Vector512.Equals(index & Vector512.Create(bit), Vector512<int>.Zero)).AsSingle();

    private readonly struct LeafFinder(bool symmetric)
    {
        private readonly Floats fold = Vector.AsVectorSingle(new Integers(symmetric ? int.MaxValue : -1));
        private readonly Floats slope = Lanes.Of(symmetric ? TreePrior.Leaves : TreePrior.Leaves / 2), origin = Lanes.Of(symmetric ? 0 : TreePrior.Leaves / 2);

        // Only the low 8 bits of the result are to be used.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Integers Find(Floats x, out Floats root)
        {
            root = Lanes.InverseRoot(Vector.MinNative(Lanes.MultiplyAdd(x, x, Floats.One), Lanes.Of(Farthest)));
            Floats v = root * root;
            Floats series = Lanes.MultiplyAdd(Lanes.MultiplyAdd(Lanes.MultiplyAdd(v, Lanes.Of(0.3125f), Lanes.Of(0.375f)), v, Lanes.Of(0.5f)), v, Floats.One);
            Floats place = Lanes.MultiplyAdd((x & fold) * slope * root, series, origin);
            return Vector.ConvertToInt32Native(Vector.MinNative(place, Lanes.Of(TreePrior.Leaves - 0.5f)));
        }
    }
}
