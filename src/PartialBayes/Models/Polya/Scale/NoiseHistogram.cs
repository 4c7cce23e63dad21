namespace PartialBayes.Models.Polya;

/// <summary>Counts in bins, in tree units. The outer bins are open.</summary>
/// <param name="Edges">Between the bins, rising. On |x| for a symmetric tree.</param>
/// <param name="Counts">One more than the edges.</param>
internal sealed record Histogram(double[] Edges, double[] Counts);

/// <summary>
/// Counts imputed noise in bins that owe nothing to the tree's leaves. A bin at x is √(width² + growth² x²) wide.
/// </summary>
/// <param name="symmetric">Whether signs are dropped.</param>
/// <param name="width">In tree units.</param>
/// <param name="growth">At least <see cref="LeastGrowth"/>.</param>
/// <param name="origin">Where 0 falls in its bin, from 0 to 1.</param>
internal sealed class NoiseHistogram(bool symmetric, double width, double growth, double origin)
{
    /// <summary>It keeps the farthest noise within the bins.</summary>
    public const double LeastGrowth = 0.05;

    private const int Bins = 1024;
    private const int Middle = Bins / 2;

    // At the least growth, this many widths over the growth are still inside the last bin.
    private const float Farthest = 1e9f;

    private readonly long[] counts = new long[Bins];
    private readonly float zero = Math.Min((float)(Middle + origin), Middle + 0.999f);

    public void Add<T>(in T points, int observed)
        where T : IPoints, allows ref struct
    {
        float unit = (float)(growth / width);
        float perFactor = (float)(1 / growth);
        for (int j = 0; j < points.Length; j++)
        {
            Floats x = points[j];
            Floats size = Vector.MinNative(Vector.Abs(x) * unit, Lanes.Of(Farthest));
            Floats asinh = Lanes.Log(size + Vector.SquareRoot(Lanes.MultiplyAdd(size, size, Floats.One)));
            Floats place = asinh * perFactor;
            Floats signedPlace = symmetric ? place : Vector.CopySign(place, x);
            Integers bins = Vector.ConvertToInt32Native(signedPlace + Lanes.Of(zero));
            for (int lane = 0; lane < Lanes.Count; lane++)
            {
                counts[bins[lane] & (Bins - 1)]++;
            }
        }

        // Missing values are padded with 0.
        counts[Middle] -= points.Length * Lanes.Count - observed;
    }

    /// <summary>The counts, with each run of empty bins joined into one.</summary>
    public Histogram Finish()
    {
        int first = symmetric ? Middle : 0;
        bool StartsABin(int bin) => bin == first || counts[bin] > 0 || counts[bin - 1] > 0;
        double LowerEdge(int bin) => width / growth * Math.Sinh((bin - (double)zero) * growth);

        int[] kept = [.. Enumerable.Range(first, Bins - first).Where(StartsABin)];
        return new([.. kept.Skip(1).Select(LowerEdge)], Array.ConvertAll(kept, bin => (double)counts[bin]));
    }
}
