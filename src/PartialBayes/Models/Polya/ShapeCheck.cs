using MathNet.Numerics.Statistics;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// A Pólya model gives all rows one shape. Where rows differ in shape, it takes a light-tailed row's largest residual for
/// an outlier, and its p-values are too small. The sign is that rows' kurtoses vary more than in data from the fit.
/// </summary>
internal static class ShapeCheck
{
    private const int MostValues = 250_000, Replicates = 3, Trees = 32;
    private const double Certain = 3, Matters = 1.05;

    /// <summary>The finding, or null.</summary>
    public static string? Of(RowSet all, Tree[] trees, ulong seed, Work work)
    {
        Design design = all.Design;
        NoiseRow[] rows = [.. RowSet.Spread(all.Count, Math.Max(1, MostValues / design.Samples)).Select(all.Locate)
            .Select(place => all.Blocks[place.Block].Noise(place.Row, design, 1)).Where(row => row is { Df: >= 3, Variance: > 0 })];
        if (rows.Length < 4 * Trees)
        {
            return null;
        }

        double[] complete = design.Basis(design.Complete);
        double[] seen = Spread(rows.Select(row => Kurtosis([.. row.Residuals.ToArray().Select(value => (double)value)])));
        double[] predicted = Spread(work.Map(Trees, part =>
        {
            var (tree, random) = (trees[part * trees.Length / Trees], new RandomStream(seed, (ulong)part));
            return rows.Where((_, row) => row % Trees == part).SelectMany(row =>
            {
                work.Check();
                double[] basis = ReferenceEquals(row.Pattern, design.Complete) ? complete : design.Basis(row.Pattern);
                return Enumerable.Range(0, Replicates).Select(_ => Kurtosis(Residuals(tree, row.Pattern, basis, random)));
            }).ToArray();
        }).SelectMany(part => part));

        double error = Math.Sqrt(seen.Variance() / seen.Length + predicted.Variance() / predicted.Length), ratio = seen.Mean() / predicted.Mean();
        return ratio > Matters && seen.Mean() - predicted.Mean() > Certain * error
            ? $"Shapes: the rows differ in the shape of their noise (their kurtosis varies {100 * (ratio - 1):F0}% more than the model predicts). "
                + "A Pólya model's small p-values are then somewhat too small; model 'normal' is the safer choice."
            : null;
    }

    private static double[] Residuals(Tree tree, Pattern pattern, double[] basis, RandomStream random)
    {
        double[] noise = new double[pattern.RootWeights.Length];
        tree.Sample(noise, random);
        for (int j = 0; j < noise.Length; j++)
        {
            noise[j] = pattern.RootWeights[j] > 0 ? noise[j] : 0;
        }

        for (int start = 0; start < basis.Length; start += noise.Length)
        {
            Spans.AddScaled(noise, -Spans.Dot(noise, basis.AsSpan(start)), basis.AsSpan(start));
        }

        return noise;
    }

    private static double Kurtosis(double[] residuals) => residuals.Sum(value => value * value * value * value) / Math.Pow(Spans.Dot(residuals, residuals), 2);

    private static double[] Spread(IEnumerable<double> values)
    {
        double[] all = [.. values];
        double mean = all.Mean();
        return Array.ConvertAll(all, value => (value - mean) * (value - mean));
    }
}
